"""The examination of a device that is no chip: Linux's LEDs, or a plugin's."""

import time
from collections.abc import Callable
from contextlib import closing

from ledchips_ros.chips.device import LightDevice, outputs_of
from ledchips_ros.chips.linux_leds.device import LinuxLedsDevice
from ledchips_ros.chips.linux_leds.sysfs import LedFolder, explain
from ledchips_ros.doctor.record import Record, Verdict
from ledchips_ros.errors import LedchipsError

TEST_LEVEL = 0.1
POLL_TIME = 0.1


def examine_device(
    device: LightDevice, record: Record, light: bool, hold: float, check_stop: Callable[[], None]
) -> None:
    """`check_stop` raises KeyboardInterrupt once the user has asked to stop."""
    record.add(Verdict.PASS, 'settings', f'they give the lights {", ".join(device.lights)}')
    if device.values['simulate']:
        record.add(Verdict.SKIP, 'device', 'it is simulated, and has no model to examine')
        return
    if isinstance(device, LinuxLedsDevice):
        _look_at_leds(device, record)
    elif not light:
        record.add(Verdict.SKIP, 'device', 'the doctor starts it only with --light')
    if light and record.failed:
        record.add(Verdict.SKIP, 'light', 'nothing is written to a device that failed a check')
    elif light:
        try:
            with closing(device):
                _light(device, record, hold, check_stop)
        except (LedchipsError, OSError) as error:
            record.add(Verdict.FAIL, 'light', str(error))
    for warning in device.warnings():
        record.add(Verdict.WARN, 'settings', warning)


def _look_at_leds(device: LinuxLedsDevice, record: Record) -> None:
    for name, led in device.leds.items():
        try:
            with closing(LedFolder(led.path)) as folder:
                folder.check_writable()
                folder.lock()
                record.add(Verdict.PASS, name, f'this user may write it; {folder.summary()}')
        except OSError as error:
            record.add(Verdict.FAIL, name, explain(error, led.path).message)


def _light(
    device: LightDevice, record: Record, hold: float, check_stop: Callable[[], None]
) -> None:
    dark = dict.fromkeys(outputs_of(device.lights), 0.0)
    device.start(dark)
    try:
        for light, outputs in device.lights.items():
            for output in outputs:
                check_stop()
                level = max(TEST_LEVEL, device.lowest_level(output))
                device.show({**dark, output: level})
                record.add(Verdict.LIT, output, f'at {level:.0%}, in the light {light}')
                end = time.monotonic() + hold
                while (left := end - time.monotonic()) > 0:
                    check_stop()
                    time.sleep(min(left, POLL_TIME))
                if findings := device.findings():
                    record.add(Verdict.FAIL, findings[0].output or output, findings[0].message)
                    return
    finally:
        device.stop()
        record.add(Verdict.PASS, 'stop', 'every output is dark, or back as it was')
