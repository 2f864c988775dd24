"""The files of the kernel's LED class (Documentation/ABI/testing/sysfs-class-led)."""

import errno
import fcntl
import os
import re
from pathlib import Path

from ledchips_ros.chips.findings import FaultCode, Finding
from ledchips_ros.errors import InputError, printable, quote
from ledchips_ros.settings import Text

CLASS_FOLDER = '/sys/class/leds'
NO_TRIGGER = 'none'
UDEV_RULE = (
    'SUBSYSTEM=="leds", ACTION=="add|change", '
    'RUN+="/bin/chgrp -R plugdev /sys%p", RUN+="/bin/chmod -R g=u /sys%p"'
)
MOST_LISTED = 40


def led_name(value: object) -> str:
    """Check the name of an LED, which must stay inside the class's folder."""
    name = Text('the name of an LED').parse(value)
    if name in ('', '.', '..') or '/' in name or not name.isprintable():
        raise InputError(
            f'{quote(name)} is no name of an LED; give one that "ledchips scan leds" lists, '
            'without its folder'
        )
    return name


def led_names(folder: Path) -> list[str]:
    try:
        return sorted(path.parent.name for path in folder.glob('*/brightness'))
    except OSError:
        return []


def explain(error: OSError, path: Path) -> Finding:
    """Turn a failure with the LED at this path into a fault that names the cure."""
    name, code = path.name, FaultCode.BUS_ERROR
    if error.errno in (errno.ENOENT, errno.ENODEV, errno.ENOTDIR):
        names = led_names(path.parent)
        listed = ', '.join(names[:MOST_LISTED]) + (', ...' if names[MOST_LISTED:] else '')
        code, text = FaultCode.LED_MISSING, f'{path.parent} has no LED {name}; '
        text += f'it has {listed}' if names else 'it has none at all'
    elif isinstance(error, PermissionError):
        text = (
            f"this user may not write to {path}; put the line '{UDEV_RULE}' in "
            '/etc/udev/rules.d/99-leds.rules, run "sudo udevadm trigger -s leds", '
            'and be in the group plugdev'
        )
    elif error.errno == errno.EROFS:
        text = f'{path} is read-only; in a container, mount {path.resolve()} for writing'
    elif error.errno == errno.EWOULDBLOCK:
        text = f'{name} is in use by another node; stop that one first'
    else:
        text = f'{path}: {error.strerror}'
    return Finding(code, printable(text))


class LedFolder:
    """One LED's files, whose methods raise OSError.

    The folder is held open, so an LED that is unplugged is never confused with the next one of its
    name.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self._fd = os.open(path, os.O_RDONLY | os.O_DIRECTORY)
        try:
            self.inode = os.fstat(self._fd).st_ino
            self.max_brightness = max(self.number('max_brightness'), 1)
            self.colors = tuple(self.read_if_there('multi_index').split())
            """The channels of a multicolour LED, in the kernel's order. Other LEDs have none."""
        except OSError:
            self.close()
            raise

    def close(self) -> None:
        os.close(self._fd)

    def lock(self) -> None:
        """Keep other nodes off the LED, until the folder is closed or the process dies."""
        fcntl.flock(self._fd, fcntl.LOCK_EX | fcntl.LOCK_NB)

    def is_gone(self) -> bool:
        try:
            return self.path.stat().st_ino != self.inode
        except OSError:
            return True

    def check_writable(self) -> None:
        """Open each file that taking the LED over would write, and write nothing."""
        files = ['brightness', 'multi_intensity'] if self.colors else ['brightness']
        for name in files if self.trigger() == NO_TRIGGER else [*files, 'trigger']:
            os.close(self._open(name, os.O_WRONLY))

    def summary(self) -> str:
        colors = f', colours {" ".join(self.colors)}' if self.colors else ''
        return printable(f'max_brightness {self.max_brightness}, trigger {self.trigger()}{colors}')

    def trigger(self) -> str:
        """The file lists every trigger, with the active one in brackets."""
        listed = self.read_if_there('trigger')
        active = re.search(r'\[(.+?)\]', listed)
        return active[1] if active else listed or NO_TRIGGER

    def number(self, name: str) -> int:
        if not (text := self.read(name)).isdecimal():
            raise OSError(errno.EINVAL, f'{name} holds {quote(text)}, which is no number')
        return int(text)

    def read(self, name: str) -> str:
        with open(name, encoding='utf-8', errors='replace', opener=self._open) as file:
            return file.read().strip()

    def read_if_there(self, name: str) -> str:
        try:
            return self.read(name)
        except FileNotFoundError:
            return ''

    def write(self, name: str, value: object) -> None:
        fd = self._open(name, os.O_WRONLY | os.O_TRUNC)
        try:
            os.write(fd, f'{value}\n'.encode())
        finally:
            os.close(fd)

    def _open(self, name: str, flags: int) -> int:
        return os.open(name, flags, dir_fd=self._fd)
