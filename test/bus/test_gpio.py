"""A recorder stands where python-periphery's GPIO class would. test/kernel runs the real one."""

import errno
import os
import struct
import sys
from pathlib import Path

import pytest

from ledchips_ros.bus import gpio
from ledchips_ros.bus.gpio import InputPin, OutputPin, PinUnavailable, look_up, parse_pin
from ledchips_ros.errors import InputError


@pytest.mark.parametrize(
    ('given', 'usual'),
    [
        ('gpiochip0:17', 'gpiochip0:17'),
        (' /dev/GPIOCHIP0 : 017 ', 'gpiochip0:17'),
        ('0:17', 'gpiochip0:17'),
        ('/dev/lights-gpio:3', '/dev/lights-gpio:3'),
        ('GPIO17', 'GPIO17'),
        ('gpiochip1:PQ.06', 'gpiochip1:PQ.06'),
        ('P9:12', 'P9:12'),
    ],
)
def test_the_ways_to_name_a_line(given, usual):
    assert parse_pin(given) == parse_pin(usual) == usual


NO_LINES = (
    *(17, '17', True, None, ['gpiochip0', 17], '', ':17', 'x' * 32, 'a\nb'),
    *('gpiochip0', '/dev/gpiochip0', 'gpiochip0:', 'gpiochip0:-1', 'gpiochip0 17', '0:99999'),
)


@pytest.mark.parametrize('value', NO_LINES)
def test_what_names_no_line_is_refused_with_an_example(value):
    with pytest.raises(InputError, match=r'is no GPIO line; .* gpiochip0:17'):
        parse_pin(value)


def fail(code):
    raise OSError(code, os.strerror(code))


@pytest.fixture
def lines(tmp_path, monkeypatch):
    """gpiochip0 and gpiochip1 have eight lines each. Only gpiochip1 names one, and it is LED_EN."""

    class Line:
        errors, interrupts, requests, kernel = {}, True, [], (6, 1)

        def __init__(self, path, line, direction, edge, bias, label):
            chip = Path(path).name
            if code := Line.errors.get(chip) or (not os.path.exists(path) and errno.ENOENT):
                fail(code)
            if isinstance(line, str) and (chip, line) != ('gpiochip1', 'LED_EN'):
                raise LookupError(line)
            if isinstance(line, int) and line >= 8:
                fail(errno.EINVAL)
            if bias != 'default' and Line.kernel < (5, 5):
                raise OSError(None, 'Line bias configuration not supported by kernel version')
            if edge != 'none' and not Line.interrupts:
                fail(errno.ENXIO)
            self.chip, self.level, self.events, self.gone = chip, direction != 'low', 0, False
            self.edge, self.bias = edge, bias
            Line.requests.append(self)

        def read(self):
            return fail(errno.ENODEV) if self.gone else self.level

        def write(self, level):
            self.level = fail(errno.ENODEV) if self.gone else level

        def poll(self, timeout):
            return self.gone or self.events > 0

        def read_event(self):
            self.events -= fail(errno.ENODEV) if self.gone else 1

        def close(self):
            Line.requests.remove(self)

    def ioctl(file, request, argument):
        chip = Path(file.name).name
        if Line.errors.get(chip) == errno.EACCES:
            fail(errno.EACCES)
        if request == 0x8044B401:  # GPIO_GET_CHIPINFO_IOCTL
            return bytes(64) + struct.pack('I', 8)
        # GPIO_GET_LINEINFO_IOCTL, and GPIO_V2_GET_LINEINFO_IOCTL
        old = Line.kernel < (5, 10)
        if (request, len(argument)) != ((0xC048B402, 72) if old else (0xC100B405, 256)):
            fail(errno.EINVAL)
        (offset,) = struct.unpack_from('I', argument, 0 if old else 64)
        if offset >= 8:
            fail(errno.EINVAL)
        name = b'LED_EN' if (chip, offset) == ('gpiochip1', 6) else b''
        used = Line.errors.get(chip) == errno.EBUSY
        if old:
            return struct.pack('II64s', offset, used, name)
        return struct.pack('64sIIQ176x', name, offset, 0, used)

    monkeypatch.setattr(gpio, 'ioctl', ioctl)
    for name in ('gpiochip0', 'gpiochip1'):
        (tmp_path / name).touch()
    monkeypatch.setattr(gpio, 'DEV', tmp_path)
    monkeypatch.setattr(pytest.importorskip('periphery'), 'GPIO', Line)
    return Line


def test_an_output_is_taken_at_its_level_and_found_by_name(lines):
    pin = OutputPin('LED_EN')
    assert lines.requests == []
    lines.errors['gpiochip0'] = errno.EACCES
    pin.open()
    assert [(line.chip, line.level) for line in lines.requests] == [('gpiochip1', True)]
    pin.set(False)
    assert [line.level for line in lines.requests] == [False]
    pin.close()
    assert lines.requests == []


def test_an_output_follows_its_adapter_back(lines):
    pin = OutputPin('gpiochip0:3')
    pin.set(False)
    lines.requests[0].gone = True
    pin.set(True)
    assert [(line.gone, line.level) for line in lines.requests] == [(False, True)]


def test_a_pin_stays_with_its_controller_when_that_gets_a_new_number(lines, monkeypatch):
    identities = {'gpiochip0': 'cp2112'}
    monkeypatch.setattr(gpio, 'adapter_id', lambda path: identities.get(Path(path).name, path))
    pin = OutputPin('gpiochip0:3')
    pin.open()
    lines.requests[0].gone = True
    identities.update(gpiochip0='another', gpiochip1='cp2112')
    pin.set(True)
    assert [line.chip for line in lines.requests] == ['gpiochip1']


@pytest.mark.parametrize('interrupts', [True, False])
def test_an_input_tells_of_each_edge_once(lines, interrupts):
    lines.interrupts = interrupts
    pin = InputPin('gpiochip0:3')
    assert pin.level() and not pin.wait_for_edge(0)
    (line,) = lines.requests
    line.level, line.events = False, 3
    assert pin.wait_for_edge(0) and not pin.level()
    assert not pin.wait_for_edge(0)
    line.gone = True
    with pytest.raises(PinUnavailable, match='check that its adapter is plugged in'):
        pin.wait_for_edge(0)
    assert pin.level()


def test_looking_a_line_up_does_not_request_it(lines):
    look_up('LED_EN')
    look_up('gpiochip0:7')
    assert lines.requests == []


@pytest.mark.parametrize(
    'use', [look_up, lambda spec: InputPin(spec).open(), lambda spec: OutputPin(spec).open()]
)
@pytest.mark.parametrize(
    ('spec', 'code', 'cause'),
    [
        ('gpiochip4:1', None, r'there is no .*gpiochip4 \(this computer has gpiochip0, gpiochip1'),
        ('gpiochip0:8', None, 'has no such line'),
        ('LED_EM', None, 'there is no GPIO line named LED_EM'),
        ('gpiochip0:1', errno.EBUSY, 'a program or a kernel driver holds it'),
        ('gpiochip0:1', errno.EACCES, 'no permission to open .*gpiochip0'),
    ],
)
def test_a_line_that_cannot_be_had_says_why(lines, use, spec, code, cause):
    lines.errors['gpiochip0'] = code
    with pytest.raises(PinUnavailable, match=cause):
        use(spec)


def test_without_the_library_the_message_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, 'periphery', None)
    with pytest.raises(PinUnavailable, match=r'apt install python3-periphery.*pip install python-'):
        OutputPin('gpiochip0:17').open()


@pytest.mark.parametrize(('kernel', 'bias'), [((4, 9), 'default'), ((5, 5), 'pull_up')])
@pytest.mark.parametrize(('interrupts', 'edge'), [(True, 'both'), (False, 'none')])
def test_an_input_has_a_pull_up_where_the_kernel_offers_one(lines, kernel, bias, interrupts, edge):
    lines.kernel, lines.interrupts = kernel, interrupts
    assert InputPin('LED_EN').level()
    assert [(line.edge, line.bias) for line in lines.requests] == [(edge, bias)]


def test_a_line_is_looked_up_on_a_kernel_with_only_the_first_interface(lines):
    lines.kernel = (4, 9)
    look_up('LED_EN')
    with pytest.raises(PinUnavailable, match='has no such line'):
        look_up('gpiochip0:8')
    lines.errors['gpiochip1'] = errno.EBUSY
    with pytest.raises(PinUnavailable, match='holds it'):
        look_up('LED_EN')
