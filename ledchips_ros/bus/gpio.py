"""GPIO lines for a chip's enable and fault pins, through the optional python-periphery."""

import errno
import re
import struct
import time
from collections.abc import Callable
from contextlib import suppress
from fcntl import ioctl
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO, Literal, TypeVar

from ledchips_ros.bus.adapters import adapter_id
from ledchips_ros.bus.link import BusUnavailable
from ledchips_ros.errors import InputError, quote

if TYPE_CHECKING:
    from periphery import GPIO

T = TypeVar('T')

DEV = Path('/dev')
CONSUMER = 'ledchips'
"""What `gpioinfo` shows as the user of our lines."""
POLL_INTERVAL = 0.02
"""Seconds between looks at an input whose controller has no interrupts."""

_LONGEST_NAME = 31  # the kernel's limit
_HIGHEST_LINE = 0xFFFF

# From <linux/gpio.h>: a controller's number of lines, and a line's name, offset and flags.
_GET_CHIP_INFO, _CHIP_INFO = 0x8044B401, struct.Struct('64xI')
_GET_LINE_INFO, _LINE_INFO = 0xC100B405, struct.Struct('32s32xI4xQ176x')
_GET_OLD_LINE_INFO, _OLD_LINE_INFO = 0xC048B402, struct.Struct('II32s32x')  # before Linux 5.10
_USED = 1


class PinUnavailable(BusUnavailable):
    """A GPIO line is missing, forbidden or taken, or its controller has gone."""


def parse_pin(value: object) -> str:
    """Check a line's name, `gpiochip0:17` or `/dev/gpiochip0:17`, and return its usual form."""
    text = value.strip() if isinstance(value, str) else ''
    chip, line = _split(text)
    if re.fullmatch(r'\d{1,4}', chip, re.ASCII):
        chip = f'gpiochip{int(chip)}'
    elif re.fullmatch(r'(/dev/)?gpiochip\d+', chip, re.ASCII | re.IGNORECASE):
        chip = chip.lower().removeprefix('/dev/')
    if isinstance(line, int):
        valid = bool(chip) and line <= _HIGHEST_LINE
    else:
        mistyped = re.match(r'[/:]|gpiochip|-\d+$', line, re.IGNORECASE)
        valid = 0 < len(line) <= _LONGEST_NAME and not mistyped
    if not (valid and text.isprintable()):
        raise InputError(
            f'{quote(value)} is no GPIO line; give its name, such as GPIO17, or its controller '
            'and number, such as gpiochip0:17 ("gpioinfo" lists both)'
        )
    return f'{chip}:{line}' if chip else str(line)


def _split(text: str) -> tuple[str, int | str]:
    """Return the controller, or nothing, and the line. A line's name may hold a colon too."""
    chip, colon, line = (part.strip() for part in text.rpartition(':'))
    if not (colon and re.fullmatch(r'/.+|(gpiochip)?\d{1,4}|gpiochip\d+', chip, re.IGNORECASE)):
        chip, line = '', text
    return chip, int(line) if re.fullmatch(r'\d{1,9}', line, re.ASCII) else line


def look_up(spec: str) -> None:
    """Raise PinUnavailable unless a line could be opened. This leaves the line as it is."""
    name = parse_pin(spec)
    _gpio_class(name)
    _search(name, _check_free)


def _gpio_class(name: str) -> 'type[GPIO]':
    try:
        from periphery import GPIO
    except ImportError:
        raise PinUnavailable(
            f'the GPIO line {name} needs python-periphery; run '
            '"sudo apt install python3-periphery" or "pip install python-periphery"'
        ) from None
    return GPIO


def _controllers() -> list[Path]:
    return sorted(DEV.glob('gpiochip*'))


def _search(name: str, attempt: Callable[[str, int | str], T]) -> T:
    """Try each controller that may have the line. `attempt` raises LookupError to move on."""
    chip, line = _split(name)
    forbidden = None
    for path in [DEV / chip] if chip else _controllers():
        try:
            return attempt(str(path), line)
        except LookupError:
            continue
        except OSError as error:
            if error.errno in (errno.EACCES, errno.EPERM):
                forbidden = path
                continue
            found = ', '.join(other.name for other in _controllers()) or 'none'
            causes: dict[int | None, str] = {
                errno.ENOENT: f'there is no {path} (this computer has {found})',
                errno.EINVAL: f'{path} has no such line; "gpioinfo" lists its lines',
                errno.EBUSY: 'a program or a kernel driver holds it; "gpioinfo" shows which',
            }
            cause = causes.get(error.errno, error.strerror)
            raise PinUnavailable(f'the GPIO line {name} cannot be used: {cause}') from None
    if forbidden:
        raise PinUnavailable(
            f'no permission to open {forbidden} for the GPIO line {name}; join the group that '
            f'"ls -l {forbidden}" shows, or give it one with a udev rule'
        )
    raise PinUnavailable(f'there is no GPIO line named {name}; "gpioinfo" lists them')


def _check_free(path: str, line: int | str) -> None:
    """Fail as a request for the line would. python-periphery cannot look without requesting."""
    with open(path, 'rb', buffering=0) as controller:
        (count,) = _CHIP_INFO.unpack(ioctl(controller, _GET_CHIP_INFO, bytes(_CHIP_INFO.size)))
        for offset in [line] if isinstance(line, int) else range(count):
            name, flags = _line_info(controller, offset)
            if line in (offset, name.partition(b'\0')[0].decode(errors='replace')):
                if flags & _USED:
                    raise OSError(errno.EBUSY, 'in use')
                return
    raise LookupError(line)


def _line_info(controller: BinaryIO, offset: int) -> tuple[bytes, int]:
    """Return a line's name and flags."""
    try:
        answer = ioctl(controller, _GET_LINE_INFO, _LINE_INFO.pack(b'', offset, 0))
        name, _, flags = _LINE_INFO.unpack(answer)
    except OSError as error:
        if error.errno != errno.EINVAL:  # no such line, or a kernel that does not know the request
            raise
        try:
            answer = ioctl(controller, _GET_OLD_LINE_INFO, _OLD_LINE_INFO.pack(offset, 0, b''))
        except OSError:
            raise error from None
        _, flags, name = _OLD_LINE_INFO.unpack(answer)
    return name, flags


class _Pin:
    """Making a pin touches nothing. After an error it is closed, and its next use opens it."""

    def __init__(self, spec: str) -> None:
        self.name = parse_pin(spec)
        self._line: GPIO | None = None
        self._controller = ''
        """The identity of the controller that had the line last."""

    def close(self) -> None:
        line, self._line = self._line, None
        if line is not None:
            with suppress(OSError):
                line.close()

    def _request(
        self,
        direction: Literal['in', 'high', 'low'],
        edge: Literal['none', 'both'] = 'none',
        bias: Literal['default', 'pull_up'] = 'default',
    ) -> 'GPIO':
        kind = _gpio_class(self.name)

        def request(named: str, line: int | str) -> 'GPIO':
            path = self._follow(named)
            try:
                taken = kind(path, line, direction, edge=edge, bias=bias, label=CONSUMER)
            except OSError as error:
                if error.errno is not None:
                    raise
                # The kernel was not asked: python-periphery refuses a bias before Linux 5.5.
                taken = kind(path, line, direction, edge=edge, bias='default', label=CONSUMER)
            self._controller = adapter_id(path)
            return taken

        return _search(self.name, request)

    def _follow(self, path: str) -> str:
        """A controller that was unplugged with a line in use comes back under a new number."""
        candidates = (path, *map(str, _controllers()))
        return next((other for other in candidates if adapter_id(other) == self._controller), path)

    def _use(self, line: 'GPIO', action: Callable[['GPIO'], T]) -> T:
        try:
            return action(line)
        except OSError as error:
            self.close()
            raise PinUnavailable(
                f'the GPIO line {self.name} failed ({error.strerror}); check that its adapter is '
                'plugged in'
            ) from None


class OutputPin(_Pin):
    """A line that we drive. What it does after `close` is up to its controller."""

    def open(self, level: bool = True) -> None:
        """Take the line and drive it to `level`, unless it is open already."""
        if self._line is None:
            self._line = self._request('high' if level else 'low')

    def set(self, level: bool) -> None:
        if self._line is not None:
            with suppress(PinUnavailable):  # its adapter may have been plugged in again since
                self._use(self._line, lambda line: line.write(bool(level)))
        self.open(level)


class InputPin(_Pin):
    """A line that an open-drain pin pulls low. Its controller's pull-up is used if it has one."""

    _interrupts = True
    _seen = True

    def open(self) -> None:
        self._opened()

    def level(self) -> bool:
        return self._use(self._opened(), lambda line: line.read())

    def wait_for_edge(self, timeout: float) -> bool:
        """Wait up to `timeout` seconds, and tell whether the level changed since the last wait."""
        line = self._opened()
        if self._interrupts:
            return self._use(line, lambda line: _take_edges(line, timeout))
        before, deadline = self._seen, time.monotonic() + timeout
        while (level := self.level()) == before and (left := deadline - time.monotonic()) > 0:
            time.sleep(min(left, POLL_INTERVAL))
        self._seen = level
        return level != before

    def _opened(self) -> 'GPIO':
        if self._line is None:
            try:
                self._line, self._interrupts = self._request('in', 'both', 'pull_up'), True
            except PinUnavailable:  # many expanders have no interrupts; any other cause recurs
                self._line, self._interrupts = self._request('in', 'none', 'pull_up'), False
                self._seen = self.level()
        return self._line


def _take_edges(line: 'GPIO', timeout: float) -> bool:
    changed = False
    while line.poll(0 if changed else max(timeout, 0)):
        line.read_event()
        changed = True
    return changed
