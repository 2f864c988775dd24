"""All that a node needs of whatever makes light. It knows no register and no bus."""

from abc import abstractmethod
from collections.abc import Collection, Mapping
from typing import Any, ClassVar, Protocol

from ledchips_ros.chips.findings import Finding
from ledchips_ros.errors import InputError, SettingError, check_name
from ledchips_ros.settings import Setting, Values, group

OutputLevels = Mapping[str, float]
"""A share of full light for each output, from 0 to 1, after gamma."""
Lights = dict[str, tuple[str, ...]]
"""The outputs of each light. Three outputs are red, green and blue."""

EIGHT_BIT_STEP = 1 / 255


class LightDevice(Protocol):
    """Inherit from this, take the checked settings in `__init__`, and write the first four methods.

    Making a device must leave the hardware alone, because `ledchips check` and the simulator make
    one too. One thread calls the methods that use the hardware. They may block, and they may raise
    OSError or BusError, after which `start` is called until it succeeds. The pure methods are
    called from any thread, also while the hardware is absent.
    """

    SETTINGS: ClassVar[tuple[Setting, ...]] = ()
    """Its parameters, beside those of every node with lights. A chip has them in its `Chip`."""

    values: Values
    lights: Lights
    place: str
    """Where it is, such as `/dev/ttyUSB0`."""

    @abstractmethod
    def start(self, levels: OutputLevels) -> None:
        """Take the hardware over from any state, and show these levels."""

    @abstractmethod
    def show(self, levels: OutputLevels) -> None:
        """Show these levels. An output that is not among them stays as it is."""

    @abstractmethod
    def findings(self) -> list[Finding]:
        """Poll the hardware, and return the faults that it has now."""

    @abstractmethod
    def stop(self) -> None:
        """Go dark, or give the LEDs back as they were. With `on_exit: keep` it is not called."""

    def close(self) -> None:
        """Let go of the hardware, and leave the LEDs as they are."""

    def configure(self, values: Values) -> None:
        """Apply changed settings."""
        self.values = values

    def preview(self, values: Values) -> dict[str, Any]:
        """Check settings, and return those that would be rounded or read back. Pure."""
        return {}

    def warnings(self) -> list[str]:
        """Say what is doubtful about the settings, such as an overloaded boost. Pure."""
        return []

    def holdings(self) -> dict[str, str]:
        """Return what no other node of this type may use: a name for each, by its identity."""
        return {f'{self.place}:{output}': output for output in outputs_of(self.lights)}

    def unavailable(self, output: str, values: Values) -> str:
        """Say why this output takes no claim with these settings, if it takes none. Pure."""
        return ''

    def shown(self, levels: OutputLevels) -> OutputLevels:
        """Round levels to what the device can show. Pure."""
        return levels

    def lowest_level(self, output: str) -> float:
        """Return the level of the dimmest light that an output can show. Pure.

        It depends on the settings, and may take milliseconds, so do not ask in every frame.
        """
        return EIGHT_BIT_STEP


def named_lights(values: Values, outputs: Collection[str] = ()) -> Lights:
    """Check and return the `lights.*` of some settings. An error suggests the given outputs."""
    lights: Lights = {}
    owners: dict[str, str] = {}
    for name, held in group(values, 'lights').items():
        try:
            if not check_name(name, 'name').replace('-', '_').replace('_', '').isalnum():
                raise InputError('name a light with letters, digits, _ and -')
            if not held:
                choices = f' from {", ".join(outputs)}' if outputs else ''
                raise InputError(f'give it outputs{choices}')
            for output in held:
                if output in owners:
                    raise InputError(f'{output} is in {owners[output]} already; remove one')
                owners[output] = name
        except InputError as error:
            raise SettingError(f'lights.{name[:40]}', str(error)) from None
        lights[name] = tuple(held)
    return lights


def outputs_of(lights: Lights) -> tuple[str, ...]:
    return tuple(output for outputs in lights.values() for output in outputs)
