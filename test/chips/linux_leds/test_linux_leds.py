"""`type: linux_leds` on a folder of plain files. test/kernel/case_leds.py has the real class."""

import errno
import os

import pytest
import yaml

from ledchips_ros.chips.linux_leds import original
from ledchips_ros.chips.linux_leds.sysfs import LedFolder
from ledchips_ros.cli import main
from ledchips_ros.control.config import check_chip, make_driver
from ledchips_ros.control.controller import Controller, Observer
from ledchips_ros.errors import InputError
from ledchips_ros.lighting.claims import DimLook, Solid, Terms
from ledchips_ros.lighting.color import parse_color
from ledchips_ros.settings import flatten
from ledchips_ros.testing import DeviceChecks
from support.kernel import wait_until
from support.leds import LedClass


@pytest.fixture
def leds(tmp_path):
    return LedClass(tmp_path / 'leds')


class Node(Observer):
    def __init__(self, leds, lights, **settings):
        given = {'class_folder': str(leds.folder), 'lights': lights, 'gamma': 1, **settings}
        self.device = make_driver(check_chip('linux_leds', flatten(given)))
        self.controller = Controller(self.device, self)
        self.controller.activate()

    def on_lights(self, lights):
        self.views = {light.name: light for light in lights}

    def color(self, color, brightness=1.0):
        self.controller.store.claim(Solid(parse_color(color), brightness), '', Terms(priority=1))
        self.controller.step()

    def poll(self):
        """Return the active faults, by output."""
        self.controller.supervisor.hurry()
        self.controller.step()
        return {r.finding.output: r.finding for r in self.controller.supervisor.faults.active}

    def kill(self):
        self.device.close()  # all that the kernel does for a process that dies


class TestTheContract(DeviceChecks):
    TYPE = 'linux_leds'

    @pytest.fixture(autouse=True)
    def three_kinds_of_led(self, leds):
        self.leds = leds
        leds.add('ACT', top=1)
        leds.add('pwm', top=4095)
        leds.add('bar', colors='red green blue')
        lights = {'lamp': ['ACT'], 'work': ['pwm'], 'bar': ['bar']}
        self.SETTINGS = {'class_folder': str(leds.folder), 'lights': lights}

    def light(self, output):
        name, _, color = output.partition('@')
        if not color:
            return int(self.leds.read(name))
        index, intensities, brightness = self.leds.read(
            name, 'multi_index', 'multi_intensity', 'brightness'
        )
        return int(intensities.split()[index.split().index(color)]) * int(brightness)


def test_three_leds_are_one_light_each_on_its_own_scale(leds):
    for name, top in (('red:top', 255), ('green:top', 100), ('blue:top', 4095)):
        leds.add(name, top)
    Node(leds, {'top': ['red:top', 'green:top', 'blue:top']}).color([1.0, 0.5, 0.2])
    assert [leds.read(f'{color}:top') for color in ('red', 'green', 'blue')] == ['255', '50', '819']


def test_a_multicolour_led_is_a_light_in_the_order_of_its_index(leds):
    leds.add('bar', top=100, colors='green blue white red', multi_intensity='9 9 9 9')
    node = Node(leds, {'bar': ['bar']})
    assert leds.read('bar') == '0'
    node.color([1.0, 0.5, 0.2])
    assert leds.read('bar', 'multi_intensity', 'brightness') == ['50 20 0 100', '100']
    assert node.controller.close()
    assert leds.read('bar', 'multi_intensity', 'brightness') == ['9 9 9 9', '0']


def test_channels_can_be_named(leds):
    leds.add('bar', top=100, colors='red white')
    node = Node(leds, {'work': ['bar@white'], 'other': ['bar@amber']})
    node.color('white', 0.3)
    assert leds.read('bar', 'multi_intensity') == '0 30'
    assert node.device.warnings() == ['bar@amber stays dark: the LED has only red, white']


def test_a_channel_of_a_plain_led_is_warned_of(leds, capsys):
    warning = 'ACT@red names a channel, but the LED has none; list it as ACT'
    node = Node(leds, {'lamp': ['ACT@red']})
    assert node.device.warnings() == []
    leds.add('ACT')
    assert (node.poll(), node.device.warnings()) == ({}, [warning])
    assert main(['check', write_rig(leds, lamp=['ACT@red'])]) == 0
    assert warning in capsys.readouterr().out


def test_a_multicolour_led_that_comes_late(leds):
    node = Node(leds, {'named': ['rgb:status'], 'unknown': ['bar']})
    node.color('red')
    for name in ('rgb:status', 'bar'):
        leds.add(name, colors='red green blue')
    assert node.poll() == {}
    assert leds.read('rgb:status', 'multi_intensity') == '255 0 0'
    assert leds.read('bar', 'multi_intensity') == '255 255 255'
    assert 'list it as bar@red, bar@green, bar@blue' in node.device.warnings()[0]


@pytest.mark.parametrize(('brightness', 'lit'), [(1.0, 1), (0.4, 1), (0.2, 0), (0.0, 0)])
def test_an_led_that_cannot_dim_reports_what_it_shows(leds, brightness, lit):
    leds.add('ACT', top=1)
    node = Node(leds, {'lamp': ['ACT']}, gamma=2.2)
    node.color('white', brightness)
    wait_until(lambda: node.poll() or node.views['lamp'].priority)  # reports are throttled
    assert (leds.read('ACT'), node.views['lamp'].color) == (str(lit), (lit,) * 3)
    assert node.device.lowest_level('ACT') == 1


def test_a_dim_darkens_no_led_even_one_that_comes_late(leds):
    leds.add('pwm', top=10)
    node = Node(leds, {'lamp': ['ACT'], 'work': ['pwm']})
    node.color('white')
    node.controller.store.claim(DimLook(0.01), '', Terms('night', priority=9))
    node.controller.step()
    leds.add('ACT', top=1)
    node.poll()
    node.controller.step()
    assert (leds.read('ACT'), leds.read('pwm')) == ('1', '1')


@pytest.mark.parametrize('earlier', ['none', 'killed', 'kept'])
def test_the_trigger_and_the_brightness_are_given_back(leds, earlier, ros_home):
    leds.add('ACT', brightness=7, trigger='timer', delay_on=123)
    if earlier != 'none':
        first = Node(leds, {'lamp': ['ACT']}, on_exit='keep' if earlier == 'kept' else 'dark')
        first.color('white')
        (first.controller.close if earlier == 'kept' else first.kill)()
        assert leds.read('ACT', 'trigger', 'brightness') == ['none', '255']
    node = Node(leds, {'lamp': ['ACT']})
    assert leds.read('ACT', 'trigger', 'brightness') == ['none', '0']
    leds.write('ACT', 'delay_on', 500)  # the kernel's default, once the trigger is set again
    node.controller.deactivate()
    assert leds.read('ACT', 'trigger', 'brightness', 'delay_on') == ['timer', '7', '123']
    assert list(ros_home.rglob('*.json')) == []


@pytest.mark.parametrize('since', ['reboot', 'new trigger', 'damage'])
def test_a_record_that_is_out_of_date_is_not_used(leds, since, ros_home, monkeypatch):
    leds.add('ACT', trigger='timer')
    Node(leds, {'lamp': ['ACT']}).kill()
    if since == 'reboot':
        monkeypatch.setattr(original, '_boot_id', lambda: 'another')
    elif since == 'damage':
        next(ros_home.rglob('*.json')).write_text('[1')
    else:
        leds.write('ACT', 'trigger', 'none timer [mmc0]')
    Node(leds, {'lamp': ['ACT']}).controller.close()
    assert leds.read('ACT', 'trigger') == ('mmc0' if since == 'new trigger' else 'none')


def test_without_a_home_it_warns_and_still_gives_back(leds, ros_home):
    ros_home.touch()
    leds.add('ACT', trigger='mmc0')
    node = Node(leds, {'lamp': ['ACT']})
    assert 'a node that is killed cannot give ACT back' in node.device.warnings()[0]
    node.controller.close()
    assert leds.read('ACT', 'trigger') == 'mmc0'


def test_a_missing_led_stops_no_other_and_comes_back(leds):
    leds.add('PWR')
    leds.add('mmc0::')
    node = Node(leds, {'lamp': ['ACT'], 'power': ['PWR']})
    node.color('white')
    (fault,) = node.poll().values()
    assert (fault.code.name, fault.output, leds.read('PWR')) == ('LED_MISSING', 'ACT', '255')
    assert fault.message.endswith('has no LED ACT; it has PWR, mmc0::')
    leds.add('ACT', trigger='timer')
    assert (node.poll(), leds.read('ACT')) == ({}, '255')

    leds.remove('ACT')
    leds.add('ACT', top=100, trigger='mmc0')  # between two polls
    node.color('white', 0.5)
    assert (node.poll(), leds.read('ACT')) == ({}, '50')
    leds.remove('PWR')
    assert node.controller.close()
    assert leds.read('ACT', 'trigger') == 'mmc0'


@pytest.mark.parametrize('returns', [True, False])
def test_an_led_whose_name_goes_away_is_given_back_as_it_was(leds, returns):
    leds.add('ACT', brightness=7, trigger='timer')
    node = Node(leds, {'lamp': ['ACT']})
    node.color('white')
    here, away = leds.folder / 'ACT', leds.folder / 'away'
    here.rename(away)
    assert node.poll()['ACT'].code.name == 'LED_MISSING'
    if returns:
        away.rename(here)
        assert (node.poll(), leds.read('ACT')) == ({}, '255')
    assert node.controller.close()
    assert leds.read('ACT' if returns else 'away', 'trigger', 'brightness') == ['timer', '7']


@pytest.mark.parametrize(
    ('code', 'cure'), [(errno.EACCES, 'SUBSYSTEM=="leds"'), (errno.EROFS, 'in a container')]
)
def test_an_led_whose_trigger_is_forbidden_is_left_alone(leds, monkeypatch, code, cure):
    def guarded(led, name, flags, open_file=LedFolder._open):
        if name == 'trigger' and flags & os.O_WRONLY:
            raise OSError(code, os.strerror(code))
        return open_file(led, name, flags)

    leds.add('ACT', brightness=7, trigger='mmc0')
    with monkeypatch.context() as patch:
        patch.setattr(LedFolder, '_open', guarded)
        node = Node(leds, {'lamp': ['ACT']})
        node.color('white')
        assert (cure in node.poll()['ACT'].message, leds.read('ACT')) == (True, '7')
    assert (node.poll(), leds.read('ACT')) == ({}, '255')


def test_a_second_node_waits_for_the_first(leds):
    leds.add('ACT', trigger='mmc0')
    first, second = Node(leds, {'lamp': ['ACT']}), Node(leds, {'lamp': ['ACT']})
    second.color('white')
    assert ('in use by another node' in second.poll()['ACT'].message, leds.read('ACT')) == (
        True,
        '0',
    )
    first.controller.close()
    assert (second.poll(), leds.read('ACT')) == ({}, '255')


def test_what_another_program_writes_is_undone(leds):
    leds.add('ACT')
    node = Node(leds, {'lamp': ['ACT']})
    node.color('white')
    leds.write('ACT', 'brightness', 0)
    assert (node.poll(), leds.read('ACT')) == ({}, '255')
    leds.write('ACT', 'trigger', 'none [timer]')
    assert node.poll()['ACT'].code.name == 'FOREIGN_WRITE'
    assert (node.poll(), leds.read('ACT', 'trigger')) == ({}, 'none')


@pytest.mark.parametrize('name', ['../x', '/etc', 'a/b', '..', '.', '..@red', '@red', 'a\0', ' '])
def test_a_name_cannot_leave_the_folder(leds, name):
    with pytest.raises(InputError, match=r'lights\.lamp: .* is no name of an LED'):
        Node(leds, {'lamp': [name]})


@pytest.mark.parametrize(
    ('lights', 'problem'),
    [
        ({}, 'it is missing'),
        ({'a': ['x'], 'b': ['x']}, 'x is in a already'),
        ({'a': ['x'], 'b': ['x@red']}, 'x is in two places'),
        ({'a': ['rgb:x'], 'b': ['rgb:x@red']}, 'rgb:x is in two places'),
    ],
)
def test_lights_that_cannot_work_are_refused(leds, lights, problem):
    with pytest.raises(InputError, match=problem):
        Node(leds, lights)


def write_rig(leds, **lights):
    node = {'type': 'linux_leds', 'class_folder': 'leds', 'lights': lights}
    rig = leds.folder.with_name('rig.yaml')
    rig.write_text(yaml.safe_dump({'/**/panel': {'ros__parameters': node}}))
    return str(rig)


def test_scan_check_and_the_doctor_write_nothing(leds, capsys):
    leds.add('ACT', top=1, trigger='mmc0')
    leds.add('bar', colors='red green blue')
    before = {file: file.read_text() for file in leds.folder.glob('*/*')}
    rig = write_rig(leds, lamp=['ACT'], bar=['bar'], power=['PWR'])
    assert main(['scan', str(leds.folder)]) == main(['check', rig]) == 0
    assert main(['doctor', rig, '--sim', '--light']) == 0
    assert main(['doctor', rig, '--light', '-o', f'{rig}.txt']) == 1
    printed = ' '.join(capsys.readouterr().out.split())
    for expected in (
        'ACT max_brightness 1, trigger mmc0 bar max_brightness 255, trigger none, colours red',
        'light bar: bar@red bar@green bar@blue',
        'pass ACT this user may write it',
        f'FAIL PWR {leds.folder} has no LED PWR; it has ACT, bar',
    ):
        assert expected in printed
    assert {file: file.read_text() for file in before} == before


def test_the_doctor_lights_each_led_and_gives_it_back(leds, monkeypatch):
    leds.add('ACT', top=1, trigger='mmc0')
    leds.add('PWR', top=100, brightness=100)
    seen = []
    monkeypatch.setattr('time.sleep', lambda _: seen.append((leds.read('ACT'), leds.read('PWR'))))
    assert main(['doctor', write_rig(leds, a=['ACT'], b=['PWR']), '--light', '--hold', '0.2']) == 0
    assert list(dict.fromkeys(seen)) == [('1', '0'), ('0', '10')]
    assert (leds.read('ACT', 'trigger'), leds.read('PWR')) == ('mmc0', '100')
