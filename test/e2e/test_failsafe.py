"""An LP5562's failsafe, with a node process that is frozen and killed."""

import signal

import pytest

from ledchips_ros.msg import Fault
from ledchips_ros.srv import LoadProgram
from support.scenarios import Scenario

RIG = """
/**/front:
  ros__parameters:
    type: lp5562
    bus: 1
    on_exit: keep
    failsafe: {pattern: blink, color: red, period: 0.25, after: 1.5}
"""


@pytest.fixture
def probe(processes):
    processes.write_rig(RIG)
    processes.simulator()
    with Scenario(processes.rig_file, processes.namespace, wait=False) as probe:
        yield probe


def show_green(probe):
    """Repeat the colour, since DDS may still take a killed node for its subscriber."""
    probe.wait_until(
        lambda: probe.color('front/rgb', green=1) or probe.levels('front/rgb') == (0, 1, 0)
    )


def firings(probe):
    return sum(f.count for f in probe.faults('front').latched if f.code == Fault.FAILSAFE)


def assert_blinks_red(probe):
    probe.assert_color('front/rgb', 'red')
    probe.assert_flashes('front/rgb', hz=4)


@pytest.mark.parametrize('use_sim_time', [False, True])
def test_a_frozen_node_and_a_killed_one(processes, probe, use_sim_time):
    front = processes.node('front', use_sim_time=use_sim_time)  # nobody publishes /clock
    show_green(probe)
    refusal = probe.call(LoadProgram, 'front/load_program', program='40FF C000')
    assert not refusal.success and 'the failsafe is armed' in refusal.message

    front.send_signal(signal.SIGSTOP)
    try:
        assert_blinks_red(probe)
    finally:
        front.send_signal(signal.SIGCONT)
    probe.wait_until(lambda: firings(probe) == 1)
    probe.assert_color('front/rgb', 'lime')

    front.stop(signal.SIGKILL)
    assert_blinks_red(probe)
    front = processes.node('front', use_sim_time=use_sim_time)
    probe.wait_until(lambda: 'FAILSAFE' in front.output)
    show_green(probe)
    probe.assert_no_violations()
