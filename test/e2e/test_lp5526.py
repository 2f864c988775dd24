"""An LP5526, from topic and service to pin."""

import signal
import time

from pytest import approx

from ledchips_ros.msg import GpioState
from ledchips_ros.srv import Flash, SetGpio
from ledchips_ros.testing.graph import PATIENCE
from support.scenarios import Scenario

RIG = """
/**/panel:
  ros__parameters:
    type: lp5526
    bus: /dev/i2c-1
    current_ma: {R: 50, G: 50, B: 50, MAIN: 25.5}
    fade: {enable: true, time: 0.65}
"""
BY_PIN = Flash.Request.PIN_TRIGGERED


def flash_currents(rig, since):
    """The stamp and the total mA of R, G and B, at each change."""
    changes = []
    for message in rig.outputs('panel'):
        stamp = message.header.stamp.sec + message.header.stamp.nanosec / 1e9
        total = round(sum(message.duty[i] * message.current_ma[i] for i in range(3)))
        if stamp >= since and total != (changes[-1][1] if changes else 0):
            changes.append((stamp, total))
    return changes


def wait_for_currents(rig, since, *totals):
    rig.wait_until(
        lambda: tuple(total for _, total in flash_currents(rig, since)) == totals,
        lambda: f'{totals} mA, not {flash_currents(rig, since)}',
    )
    return [stamp for stamp, _ in flash_currents(rig, since)]


def test_the_state_is_the_colour_that_the_chip_shows(rig):
    rig.color('panel/rgb', 1, 0.5, 0.1, source='me')
    state = rig.wait_until(lambda: rig.state('panel/rgb').source and rig.state('panel/rgb'))
    assert (state.red, state.green, state.blue) == approx((1, 0.5325, 0), abs=1e-3)  # a quarter
    rig.assert_color('panel/rgb', [state.red, state.green, state.blue], tolerance=0.001)


def test_the_chip_fades_the_backlight(rig):
    since, writes = time.time(), rig.traffic('panel').writes
    rig.color('panel/main', 1)
    rig.assert_color('panel/main', 'white', tolerance=0.001)
    assert len(rig.history('panel/main', since)) > 30
    assert rig.traffic('panel').writes - writes <= 2


def test_a_timed_flash_has_its_pre_flash_and_ends_dark(rig):
    rig.assert_dark('panel/rgb')
    since = time.time()
    reply = rig.call(Flash, 'panel/flash', duration=0.05, preflash_duration=0.1)
    assert (reply.success, reply.message) == (True, 'lit for 0.05 s')
    wait_for_currents(rig, since, 38, 151, 0)
    assert 'duration must be from' in rig.call(Flash, 'panel/flash', duration=2.0).message
    assert 'no mode 7' in rig.call(Flash, 'panel/flash', mode=7).message


def test_a_stuck_trigger_trips_the_safety_timer(rig):
    rig.assert_dark('panel/rgb')
    since = time.time()
    reply = rig.call(
        Flash, 'panel/flash', mode=BY_PIN, preflash_duration=0.05, trigger_timeout=60.0
    )
    assert reply.success, reply.message
    rig.set_input('panel', 'gpio0', 1)
    *_, lit, dark = wait_for_currents(rig, since, 38, 0, 151, 0)
    assert dark - lit == approx(1.0, abs=0.01)  # on the model's clock
    rig.assert_fault('panel', 'flash_timeout', latched=True)
    assert 'must be low' in rig.call(Flash, 'panel/flash', mode=BY_PIN).message
    rig.set_input('panel', 'gpio0', 0)
    rig.assert_healthy('panel')


def test_gpio_goes_both_ways(rig):
    def pins():
        state = rig.latest(GpioState, 'panel/gpio')
        return list(state.level), list(state.is_output)

    rig.set_input('panel', 'gpio1', 1)
    assert rig.call(SetGpio, 'panel/set_gpio', pin=2, level=True).success
    rig.wait_until(lambda: pins() == ([False, True, True], [False, False, True]))
    rig.wait_until(lambda: rig.get_parameter('panel', 'gpio2.direction') == 'output')
    assert rig.set_parameter('panel', 'gpio2.direction', 'input').successful
    assert 'is an input' in rig.call(SetGpio, 'panel/set_gpio', pin=2, level=True).message
    rig.set_input('panel', 'gpio1', 0)
    rig.wait_until(lambda: pins() == ([False] * 3, [False] * 3))


def test_killing_the_node_in_a_flash_leaves_it_dark_within_the_second(processes):
    processes.write_rig(RIG)
    panel = processes.start_all()['panel']
    with Scenario(processes.rig_file, processes.namespace) as probe:
        assert probe.call(Flash, 'panel/flash', duration=0.9).success
        assert panel.stop(signal.SIGKILL) == -signal.SIGKILL
        lit, dark = wait_for_currents(probe, 0, 151, 0)
    assert dark - lit <= 1.001  # on the model's clock


def test_a_real_bus_is_refused_until_the_layout_is_accepted(processes):
    missing = str(processes.folder / 'i2c-9')
    processes.write_rig(RIG)
    refused = processes.node('panel', simulate=False, bus=missing)
    assert refused.wait(PATIENCE) != 0
    assert 'accept_unverified_layout' in refused.output
    assert 'CC_SW 5' in refused.output
    accepted = processes.node('panel', simulate=False, bus=missing, accept_unverified_layout=True)
    with Scenario(processes.rig_file, processes.namespace, wait=False) as probe:
        assert missing in probe.assert_fault('panel', 'bus_error').message
    accepted.stop()
