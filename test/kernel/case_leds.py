"""`type: linux_leds` on the LEDs of a keyboard and a gamepad."""

import os
import re
import signal
import subprocess
from pathlib import Path

import pytest
from std_msgs.msg import ColorRGBA

from kernel.guest import RunningRig, ledchips, write_rig
from kernel.led_owners import LEDS, Gamepad, Keyboard
from ledchips_ros.control.config import check_chip, make_driver
from ledchips_ros.msg import Fault
from support.kernel import wait_until

NOBODY, PLUGDEV = 65534, 46


@pytest.fixture
def keyboard():
    keyboard = Keyboard()
    yield keyboard
    keyboard.unplug()


@pytest.fixture
def gamepad():
    gamepad = Gamepad()
    yield gamepad
    gamepad.unplug()


def trigger(led):
    return re.search(r'\[(.+)\]', (led / 'trigger').read_text())[1]


def panel(**lights):
    return {'type': 'linux_leds', 'lights': {name: [led.name] for name, led in lights.items()}}


def device(led):
    return make_driver(check_chip('linux_leds', {'lights.lamp': [led.name]}))


def test_a_node_that_was_killed_still_gives_the_leds_back(keyboard, gamepad, graph, tmp_path):
    caps = keyboard.leds['capslock']
    assert (trigger(caps), (caps / 'max_brightness').read_text()) == ('kbd-capslock', '1\n')
    (gamepad.led / 'multi_intensity').write_text('10 20 30')
    wait_until(lambda: gamepad.bar == (10, 20, 30), lambda: f'the bar; it is {gamepad.bar}')
    nodes = {'panel': {**panel(lamp=caps, bar=gamepad.led), 'gamma': 1.0}}

    first = RunningRig(graph, tmp_path, nodes).__enter__()
    first.wait_until_healthy('panel')
    wait_until(lambda: gamepad.bar == (0, 0, 0))
    graph.publish(f'{first.namespace}/panel/rgba', ColorRGBA(r=1.0, g=0.2, b=0.0))
    wait_until(lambda: gamepad.bar == (255, 51, 0), lambda: f'the bar; it is {gamepad.bar}')
    wait_until(lambda: keyboard.lit() == {'capslock'})
    assert trigger(caps) == 'none'
    assert 'in use by another node' in ledchips('doctor', tmp_path / 'rig.yaml').stdout
    first.process.stop(signal.SIGKILL)

    with RunningRig(graph, tmp_path, nodes):
        wait_until(lambda: gamepad.bar == (0, 0, 0) and not keyboard.lit())
    assert trigger(caps) == 'kbd-capslock'
    wait_until(lambda: gamepad.bar == (10, 20, 30), lambda: f'the bar; it is {gamepad.bar}')


def test_a_timer_comes_back_with_its_times(keyboard):
    led = keyboard.leds['numlock']
    for name, text in {'trigger': 'timer', 'delay_on': '123', 'delay_off': '456'}.items():
        (led / name).write_text(text)
    lamp = device(led)
    lamp.start({led.name: 1.0})
    assert (trigger(led), (led / 'delay_on').exists(), lamp.findings()) == ('none', False, [])
    wait_until(lambda: 'numlock' in keyboard.lit())
    lamp.stop()
    times = [(led / name).read_text() for name in ('delay_on', 'delay_off')]
    assert (trigger(led), times) == ('timer', ['123\n', '456\n'])


def test_a_light_comes_back_with_its_led(keyboard, graph, tmp_path):
    """Each new keyboard has the next number, so a folder of links gives its LED a lasting name."""
    link = tmp_path / 'leds' / 'lamp'
    link.parent.mkdir()
    (link.parent / 'other').symlink_to(keyboard.leds['numlock'])
    node = {**panel(lamp=link), 'class_folder': str(link.parent)}
    with RunningRig(graph, tmp_path, {'panel': node}) as rig:
        assert 'it has other' in rig.wait_for_fault('panel', Fault.LED_MISSING)
        rig.show('panel', 1.0)
        for _ in range(2):
            plugged = Keyboard()
            link.unlink(missing_ok=True)
            link.symlink_to(plugged.leds['capslock'])
            wait_until(lambda plugged=plugged: plugged.lit() == {'capslock'})
            rig.wait_until_healthy('panel')
            plugged.unplug()
            wait_until(lambda: [f.code for f in rig.faults('panel').active] == [Fault.LED_MISSING])


def test_the_commands_of_the_udev_rule_give_permission(keyboard):
    """The guest has no udev, so the rule's commands are run here as udev would run them."""
    led = keyboard.leds['scrolllock']
    Path('/etc/group').write_text(f'plugdev:x:{PLUGDEV}:\n')
    lamp = device(led)

    def faults_of_a_user():
        os.setegid(PLUGDEV)
        os.seteuid(NOBODY)
        try:
            lamp.start({led.name: 1.0})
            return lamp.findings()
        finally:
            os.seteuid(0)
            os.setegid(0)

    (fault,) = faults_of_a_user()
    assert (trigger(led), keyboard.lit()) == ('kbd-scrolllock', set())
    for command in re.findall(r'RUN\+="(.*?)"', fault.message):
        subprocess.run(command.replace('/sys%p', str(led.resolve())).split(), check=True)
    assert faults_of_a_user() == []
    wait_until(lambda: keyboard.lit() == {'scrolllock'})
    lamp.stop()
    assert trigger(led) == 'kbd-scrolllock'


def test_scan_and_the_doctor(keyboard, gamepad, tmp_path):
    caps = keyboard.leds['capslock']
    listed = ledchips('scan', 'leds').stdout
    assert re.search(f'{caps.name} +max_brightness 1, trigger kbd-capslock\n', listed)
    assert re.search(f'{gamepad.led.name} +max_brightness 255, .* red green blue\n', listed)

    rig = write_rig(tmp_path, {'panel': panel(lamp=caps, bar=gamepad.led)})
    lighting = ledchips('doctor', rig, '--light', '--hold', 0.05)
    assert (lighting.returncode, lighting.stdout.count('  lit ')) == (0, 4)
    assert trigger(caps) == 'kbd-capslock'
    missing = ledchips('doctor', write_rig(tmp_path, {'panel': panel(lamp=LEDS / 'ACT')}))
    assert (missing.returncode, caps.name in missing.stdout) == (1, True)
