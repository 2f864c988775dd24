"""What follows from the LP5562's 32 kHz clock: registers that lag, and a clock that is missing."""

import pytest
from pytest import approx

from support.bench import Bench
from support.lp5562 import Raw


@pytest.mark.parametrize(('answer', 'early'), [('at_once', [0x20, 0xE0]), ('delayed', [0, 0xC0])])
def test_when_the_model_reads_its_modes_back(answer, early):
    raw = Raw(read_back=answer)
    raw.write((0x00, 0x40), pause=0.001)
    seen, later = [], []
    for register, byte, lag in ((0x01, 0x20, 153e-6), (0x00, 0xE0, 488e-6)):
        raw.chip.model.write(register, bytes([byte]))
        raw.board.advance(lag)
        seen += raw.chip.model.read(register, 1)
        raw.board.advance(30e-6)  # a byte takes 22.5 µs
        later += raw.chip.model.read(register, 1)
    assert (seen, later) == (early, [0x20, 0xE0])


@pytest.mark.parametrize('stamped', [False, True])
def test_modes_that_read_back_late_are_no_reset(stamped):
    bench = Bench('lp5562', answers={'read_back': 'delayed'})
    for pattern in ('blink', 'beacon', 'strobe'):
        for light in ('rgb', 'white'):
            bench.play(pattern, light, origin=bench.board.now if stamped else None)
        bench.run(1.2)
        assert bench.lights['rgb'].on_chip
        bench.color('red')
    assert bench.faults(latched=True) == []


@pytest.mark.every_answer('lp5562')
@pytest.mark.parametrize('lost_at', [0.0, 1.2])
@pytest.mark.parametrize('pattern', ['blink', 'rainbow'])
def test_without_its_external_clock_a_pattern_plays_from_the_host(pattern, lost_at):
    bench, twin = Bench('lp5562', clock_source='external'), Bench('lp5562', use_engines=False)
    bench.chip.inject('clock_loss', active=not lost_at)
    for each in (bench, twin):
        assert each.play(pattern, 'rgb')[0] == (each is bench)
        each.run(lost_at)
    assert bench.faults() == []
    bench.chip.inject('clock_loss')
    for _ in range(4):
        for each in (bench, twin):
            each.run(0.53)
        assert (bench.faults(), bench.lights['rgb'].on_chip) == (['CLOCK_LOSS'], False)
        assert bench.duty() == approx(twin.duty(), abs=0.1)
    assert bench.play('strobe', 'white') == (False, 'it plays from the host: CLK_32K has no clock')
    assert bench.setting('clock_source') == 'external'


def test_a_pattern_goes_back_to_the_chip_when_the_clock_returns():
    bench = Bench('lp5562', clock_source='external')
    bench.chip.inject('clock_loss')
    bench.play('blink', 'rgb')
    bench.run(1)
    bench.configure(pwm_frequency_hz=558)
    bench.chip.inject('power_cycle')
    bench.run(1)
    assert bench.faults() == ['CLOCK_LOSS']
    bench.chip.inject('clock_loss', active=False)
    bench.run(2)
    assert (bench.faults(), bench.lights['rgb'].on_chip) == ([], True)


def test_choosing_the_internal_clock_ends_the_fault():
    bench = Bench('lp5562', clock_source='external')
    bench.chip.inject('clock_loss')
    bench.play('blink', 'rgb')
    bench.run(1)
    bench.configure(clock_source='internal')
    bench.run(2)
    assert (bench.faults(), bench.lights['rgb'].on_chip) == ([], True)


def test_the_engines_follow_an_external_clock_that_is_there():
    bench = Bench('lp5562', clock_source='external')
    bench.chip.set_input('external_clock_hz', 32768 * 0.8)
    bench.watch()
    bench.play('blink', 'rgb')
    bench.writes()
    bench.configure(current_ma={'W': 5})
    bench.run(3)
    assert bench.writes() == [(0x0F, '32')]
    assert bench.edges('R')[2] - bench.edges('R')[1] == approx(1.25, abs=0.002)
