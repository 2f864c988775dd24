"""`type: linux_leds`: lights made of LEDs that the kernel drives."""

import os
import re
from contextlib import closing, suppress
from pathlib import Path

from ledchips_ros.bus.link import BusError
from ledchips_ros.chips.device import LightDevice, OutputLevels, named_lights, outputs_of
from ledchips_ros.chips.findings import Finding
from ledchips_ros.chips.linux_leds.led import WHOLE, KernelLed
from ledchips_ros.chips.linux_leds.sysfs import CLASS_FOLDER, LedFolder, explain, led_name
from ledchips_ros.errors import SettingError
from ledchips_ros.settings import Checked, FilePath, ListOf, Values, fixed

RGB = ('red', 'green', 'blue')
COLORS = (*RGB, 'white', 'amber', 'violet', 'yellow', 'ir', 'purple', 'orange', 'pink', 'cyan')
_MULTICOLOR_NAME = re.compile(r'(^|:)(rgb|multicolor):')


def split_output(output: str) -> tuple[str, str]:
    """Return the LED and the colour of an output, such as `ACT` or `rgb:status@red`."""
    name, at, color = output.rpartition('@')
    return (name, color) if at and color in COLORS else (output, WHOLE)


def _output(value: object) -> str:
    output = led_name(value)
    led_name(split_output(output)[0])
    return output


class LinuxLedsDevice(LightDevice):
    SETTINGS = (
        fixed(
            'lights.*',
            ListOf(Checked(_output, 'the name of an LED', pattern='^[^/]*$')),
            None,
            'Names a light: three LEDs are red, green and blue, and so is a multicolour one.',
        ),
        fixed('class_folder', FilePath(), CLASS_FOLDER, 'Where the kernel lists its LEDs.'),
    )

    def __init__(self, values: Values) -> None:
        self.values = values
        self.place = values['class_folder'] or CLASS_FOLDER
        self.lights = {name: self._expand(leds) for name, leds in named_lights(values).items()}
        if not self.lights:
            raise SettingError(
                'lights',
                'it is missing; add a line such as "lights: {lamp: [ACT]}", with a name that '
                '"ledchips scan leds" lists',
            )
        self.leds: dict[str, KernelLed] = {}
        self._outputs: dict[str, tuple[KernelLed, str]] = {}
        for output in outputs_of(self.lights):
            name, color = split_output(output)
            led = self.leds.setdefault(name, KernelLed(Path(self.place, name)))
            if led.levels and (color in led.levels or WHOLE in (color, *led.levels)):
                raise SettingError('lights', f'{name} is in two places; remove one')
            if color and not values['simulate']:
                led.look()
            led.levels[color] = 0.0
            self._outputs[output] = led, color

    def start(self, levels: OutputLevels) -> None:
        self.show(levels)
        for led in self.leds.values():
            led.poll()

    def show(self, levels: OutputLevels) -> None:
        for output, level in levels.items():
            led, color = self._outputs[output]
            led.levels[color] = level
        for led in self.leds.values():
            led.show()

    def findings(self) -> list[Finding]:
        faults = {led: led.poll() for led in self.leds.values()}
        return [
            fault._replace(output=output)
            for output, (led, _) in self._outputs.items()
            if (fault := faults[led])
        ]

    def stop(self) -> None:
        problems = []
        for led in self.leds.values():
            try:
                led.give_back()
            except OSError as error:
                problems.append(explain(error, led.path).message)
        if problems:
            raise BusError('; '.join(problems))

    def close(self) -> None:
        for led in self.leds.values():
            led.close()

    def warnings(self) -> list[str]:
        found = [led.warning for led in self.leds.values() if led.warning]
        for output, (led, color) in self._outputs.items():
            if color and led.colors and color not in led.colors:
                found.append(f'{output} stays dark: the LED has only {", ".join(led.colors)}')
            elif color and led.plain:
                found.append(
                    f'{output} names a channel, but the LED has none; list it as {led.path.name}'
                )
        for outputs in self.lights.values():
            if len(outputs) == 1 and _is_rgb(self.leds.get(outputs[0])):
                found.append(
                    f'{outputs[0]} shows no colours, because it was not known as a multicolour LED '
                    f'at the start; list it as {", ".join(f"{outputs[0]}@{c}" for c in RGB)}'
                )
        return found

    def holdings(self) -> dict[str, str]:
        """A node takes an LED whole, whichever channels it uses and whichever link leads to it."""
        return {os.path.realpath(led.path): name for name, led in self.leds.items()}

    def shown(self, levels: OutputLevels) -> OutputLevels:
        """Only an LED that cannot dim is so far from what was asked that it is worth reporting."""
        shown = dict(levels)
        for output, level in levels.items():
            if (led := self._outputs[output][0]).max_brightness == 1:
                shown[output] = float(led.code(level))
        return shown

    def lowest_level(self, output: str) -> float:
        return 1 / self._outputs[output][0].max_brightness

    def _expand(self, outputs: tuple[str, ...]) -> tuple[str, ...]:
        """Make three outputs of a multicolour LED that is a light by itself.

        The kernel's way of naming LEDs tells of one that is absent or simulated.
        """
        name, color = split_output(outputs[0])
        if color or len(outputs) > 1:
            return outputs
        multicolor = bool(_MULTICOLOR_NAME.search(name))
        if not self.values['simulate']:
            with suppress(OSError), closing(LedFolder(Path(self.place, name))) as led:
                multicolor = _is_rgb(led)
        return tuple(f'{name}@{color}' for color in RGB) if multicolor else outputs


def _is_rgb(led: KernelLed | LedFolder | None) -> bool:
    return led is not None and len(set(RGB) & set(led.colors)) > 1
