"""What an LED did before a node took it. A file keeps that for a node that was killed."""

import hashlib
import json
import os
from contextlib import suppress
from pathlib import Path

from ledchips_ros.chips.linux_leds.sysfs import NO_TRIGGER, LedFolder
from ledchips_ros.errors import InputError
from ledchips_ros.files.places import ros_home
from ledchips_ros.files.text import write_durably

BOOT_ID = Path('/proc/sys/kernel/random/boot_id')
OWN_FILES = ('multi_intensity', 'brightness', 'trigger')
"""In the order in which they are given back, because a brightness of 0 clears the trigger."""
TRIGGER_FILES = (
    *('delay_on', 'delay_off', 'invert', 'pattern', 'repeat', 'ttyname'),
    *('device_name', 'interval', 'link', 'rx', 'tx'),
)
"""The settings of the common triggers, which the kernel forgets along with the trigger."""


class Original:
    """Reads the state of an LED that is about to be taken over."""

    def __init__(self, led: LedFolder) -> None:
        self._led = led
        key = hashlib.sha256(os.fsencode(led.path.resolve())).hexdigest()[:16]
        self._file = ros_home() / 'ledchips' / 'leds' / f'{key}.json'
        self._identity = f'{_boot_id()} {led.inode}'  # an LED that was plugged in again is new
        trigger = led.trigger()
        # Nodes leave no trigger behind, so one that is there now was set since the last node.
        saved = self._load() if trigger == NO_TRIGGER else {}
        self._files = saved or self._read(trigger)

    def save(self) -> str:
        """Keep it for the next run. Return a warning if that fails."""
        record = json.dumps({'identity': self._identity, 'files': self._files})
        try:
            self._file.parent.mkdir(parents=True, exist_ok=True)
            write_durably(self._file, record.encode())
        except (OSError, InputError) as error:
            name = self._led.path.name
            return f'a node that is killed cannot give {name} back as it was: {error}'
        return ''

    def give_back(self) -> None:
        files = self._files
        for name in OWN_FILES:
            if files.get(name, NO_TRIGGER) != NO_TRIGGER:
                self._led.write(name, files[name])
        for name in TRIGGER_FILES:
            if name in files:
                with suppress(OSError):  # the new file is root's until udev has seen it
                    self._led.write(name, files[name])
        self.forget()

    def forget(self) -> None:
        with suppress(OSError):
            self._file.unlink()

    def _read(self, trigger: str) -> dict[str, str]:
        files = {'brightness': self._led.read('brightness'), 'trigger': trigger}
        for name in ('multi_intensity', *(TRIGGER_FILES if trigger != NO_TRIGGER else ())):
            with suppress(OSError):
                if text := self._led.read(name):
                    files[name] = text
        return files

    def _load(self) -> dict[str, str]:
        with suppress(OSError, ValueError, LookupError, TypeError):
            record = json.loads(self._file.read_bytes())
            if record['identity'] == self._identity:
                return dict(record['files'])
        return {}


def _boot_id() -> str:
    try:
        return BOOT_ID.read_text().strip()
    except OSError:
        return ''
