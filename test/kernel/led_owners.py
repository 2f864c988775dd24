"""Virtual input devices, to which the kernel's own drivers give real LEDs."""

import fcntl
import os
import select
import struct
import threading
from pathlib import Path

from support.kernel import wait_until

LEDS = Path('/sys/class/leds')


def _new_led(pattern, before):
    return wait_until(lambda: next(iter(set(LEDS.glob(pattern)) - before), None), pattern)


class Keyboard:
    """Made through /dev/uinput (linux/uinput.h). It gets inputN::numlock, capslock, scrolllock."""

    SET_EVBIT, SET_KEYBIT, SET_LEDBIT = 0x40045564, 0x40045565, 0x40045569
    CREATE, EV_KEY, EV_LED, KEY_A = 0x5501, 0x01, 0x11, 30
    EVENT = struct.Struct('llHHi')
    NAMES = ('numlock', 'capslock', 'scrolllock')

    def __init__(self):
        before = set(LEDS.iterdir())
        self._fd = os.open('/dev/uinput', os.O_RDWR | os.O_NONBLOCK)
        self._lit = set()
        fcntl.ioctl(self._fd, self.SET_EVBIT, self.EV_KEY)
        fcntl.ioctl(self._fd, self.SET_KEYBIT, self.KEY_A)
        fcntl.ioctl(self._fd, self.SET_EVBIT, self.EV_LED)
        for code in range(len(self.NAMES)):
            fcntl.ioctl(self._fd, self.SET_LEDBIT, code)
        os.write(self._fd, struct.pack('80s4HI1024x', b'keyboard', 3, 1, 1, 1, 0))
        fcntl.ioctl(self._fd, self.CREATE)
        self.leds = {name: _new_led(f'input*::{name}', before) for name in self.NAMES}

    def lit(self):
        """The LEDs that the kernel has told this keyboard to light."""
        while select.select([self._fd], [], [], 0)[0]:
            *_, kind, code, value = self.EVENT.unpack(os.read(self._fd, self.EVENT.size))
            if kind == self.EV_LED:
                (self._lit.add if value else self._lit.discard)(self.NAMES[code])
        return self._lit

    def unplug(self):
        os.close(self._fd)


class Gamepad:
    """A DualSense on /dev/uhid (linux/uhid.h). hid-playstation gives it a multicolour light bar."""

    OUTPUT, GET_REPORT, GET_REPORT_REPLY, CREATE2 = 6, 9, 10, 11
    EVENT_SIZE = 4380
    FEATURE_SIZES = ((0x05, 41), (0x09, 20), (0x20, 64))  # calibration, pairing, firmware
    DESCRIPTOR = bytes.fromhex('0600ff 0901 a101 8501 0901 1500 26ff00 7508 953f 8102 c0')
    SETS_THE_BAR = 0x04

    def __init__(self):
        before = set(LEDS.iterdir())
        self.bar = None
        """The red, green and blue of the last output report."""
        self._fd = os.open('/dev/uhid', os.O_RDWR)
        self._plugged = True
        self._thread = threading.Thread(target=self._serve, daemon=True)
        head = (self.CREATE2, b'gamepad', b'', b'', len(self.DESCRIPTOR), 3, 0x054C, 0x0CE6, 0, 0)
        os.write(self._fd, struct.pack('<I128s64s64sHHIIII', *head) + self.DESCRIPTOR)
        self._thread.start()
        self.led = _new_led('input*:rgb:indicator', before)
        _new_led('input*:white:player-5', before)  # the last that the driver makes

    def unplug(self):
        self._plugged = False
        self._thread.join()
        os.close(self._fd)

    def _serve(self):
        while self._plugged:
            if not select.select([self._fd], [], [], 0.05)[0]:
                continue
            event = os.read(self._fd, self.EVENT_SIZE)
            kind, request, number = struct.unpack_from('<IIB', event)
            report = event[4:]
            if kind == self.GET_REPORT:
                data = bytes([number]).ljust(dict(self.FEATURE_SIZES)[number], b'\1')
                head = struct.pack('<IIHH', self.GET_REPORT_REPLY, request, 0, len(data))
                os.write(self._fd, head + data)
            elif kind == self.OUTPUT and report[2] & self.SETS_THE_BAR:
                self.bar = tuple(report[45:48])
