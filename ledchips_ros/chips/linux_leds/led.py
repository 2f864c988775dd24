"""One LED in a node's hands: taking it over, showing levels, and giving it back."""

from contextlib import ExitStack, closing, suppress
from pathlib import Path

from ledchips_ros.chips.findings import FaultCode, Finding
from ledchips_ros.chips.linux_leds.original import Original
from ledchips_ros.chips.linux_leds.sysfs import NO_TRIGGER, LedFolder, explain

WHOLE = ''
"""In place of a colour: every channel of the LED."""
ON_LEVEL = 0.05
"""An LED that cannot dim is on from this level, which at the default gamma is a quarter."""


class KernelLed:
    """A failure is kept in `fault` until a poll finds it cured, so it stops no other LED."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.levels: dict[str, float] = {}
        """What it should show, by colour."""
        self.fault: Finding | None = None
        self.warning = ''
        self.max_brightness = 255
        self.colors: tuple[str, ...] = ()
        """This and `max_brightness` are as the LED last had them."""
        self.plain = False
        """It has been seen to have no channels."""
        self._held: tuple[LedFolder, Original] | None = None
        self._written: dict[str, str] = {}

    def code(self, level: float) -> int:
        top = self.max_brightness
        return round(level * top) if top > 1 else int(level >= ON_LEVEL)

    def look(self) -> None:
        """Learn the LED's channels, if it is there, and leave it alone."""
        with suppress(OSError), closing(LedFolder(self.path)) as led:
            self.colors, self.plain = led.colors, not led.colors

    def show(self) -> None:
        if self._held and not self.fault:
            try:
                self._write(self._held[0])
            except OSError as error:
                self.fault = explain(error, self.path)

    def poll(self) -> Finding | None:
        """Take the LED over if that is still to do, put it right, and return its fault."""
        try:
            # While its name leads nowhere the LED stays held, because the same one may come back.
            if self._held and self.path.stat().st_ino != self._held[0].inode:
                self.give_back()
            led = self._held[0] if self._held else self._take()
            trigger = led.trigger()
            if trigger != NO_TRIGGER:
                self._clear_trigger(led)
            self._written = {k: v for k, v in self._written.items() if led.read(k) == v}
            self._write(led)
        except OSError as error:
            self.fault = explain(error, self.path)
            return self.fault
        self.fault = None
        if trigger == NO_TRIGGER:
            return None
        text = f'another program gave {self.path.name} the trigger {trigger}, which is now removed'
        return Finding(FaultCode.FOREIGN_WRITE, text)

    def give_back(self) -> None:
        """Raises OSError, and then still holds the LED."""
        if self._held:
            led, original = self._held
            self._written = {}
            try:
                original.give_back()  # this reaches an LED that has only lost its link, too
            except OSError:
                if not led.is_gone():
                    raise
                original.forget()
            self.close()

    def close(self) -> None:
        held, self._held, self._written = self._held, None, {}
        if held:
            held[0].close()

    def _take(self) -> LedFolder:
        """Nothing is written until it is certain that the LED can be given back."""
        with ExitStack() as on_failure:
            led = LedFolder(self.path)
            on_failure.callback(led.close)
            self.max_brightness, self.colors = led.max_brightness, led.colors
            self.plain = not led.colors
            led.lock()
            led.check_writable()
            original = Original(led)
            self.warning = original.save()
            if led.trigger() != NO_TRIGGER:
                self._clear_trigger(led)
            on_failure.pop_all()
        self._held = led, original
        return led

    def _clear_trigger(self, led: LedFolder) -> None:
        self._written = {}
        led.write('trigger', NO_TRIGGER)

    def _write(self, led: LedFolder) -> None:
        """A multicolour LED shows each intensity times its brightness, which is full or 0."""
        if led.colors:
            whole = self.levels.get(WHOLE, 0.0)
            codes = [self.code(self.levels.get(color, whole)) for color in led.colors]
            wanted = {'multi_intensity': ' '.join(map(str, codes))} if any(codes) else {}
            wanted['brightness'] = str(led.max_brightness if any(codes) else 0)
        else:
            wanted = {'brightness': str(self.code(max(self.levels.values(), default=0.0)))}
        for name, text in wanted.items():
            if self._written.pop(name, None) != text:
                led.write(name, text)
            self._written[name] = text
