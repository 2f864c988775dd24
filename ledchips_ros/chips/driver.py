"""What every driver does: take a chip over, keep it as it should be, and darken it."""

import math
from abc import abstractmethod
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, ClassVar

from ledchips_ros.bus.link import BusError, ChipReset, Link
from ledchips_ros.chips.device import EIGHT_BIT_STEP, LightDevice, OutputLevels, named_lights
from ledchips_ros.chips.findings import Finding
from ledchips_ros.chips.identity import IdentityCheck
from ledchips_ros.chips.pins import Alarm, Enable, OutputLine
from ledchips_ros.chips.player import Player
from ledchips_ros.chips.spec import Chip
from ledchips_ros.errors import InputError, SettingError
from ledchips_ros.registers import Image, Linear, Register
from ledchips_ros.registers.cache import SETTLE_MARGIN, RegisterCache
from ledchips_ros.settings import Schema, Values

if TYPE_CHECKING:
    from ledchips_ros.chips.model import Model

__all__ = ['Driver', 'OutputLevels']

FINEST_LEVEL = 2**-24


class Driver(LightDevice):
    """A device with registers. Blocking, and for one thread at a time, apart from pure methods.

    Any method that uses the bus may raise BusError; `start` then puts everything right.
    """

    CHIP: ClassVar[Chip]
    MODEL: ClassVar[type['Model']]
    """Only a plugin needs this. Our own chips have their model in model.py."""
    FEATURES: ClassVar[tuple[str, ...]] = ()
    """The modules of nodes/chip that this chip's node has beside the common ones."""

    def __init__(self, link: Link, values: Values | None = None) -> None:
        """Sends nothing. `values` are checked settings; an unset one keeps what the chip holds."""
        self.link = link
        defaults = Schema(self.CHIP.all_settings()).defaults()
        self.values = {'type': self.CHIP.name, **defaults, **(values or {})}
        self.chip = self.CHIP.on_board(self.values)
        self.lights = named_lights(self.values, self.chip.outputs) or dict(self.chip.lights)
        self.place = link.name
        self.registers = RegisterCache(link, self.chip.table)
        self.player = Player()
        self.levels = dict.fromkeys(self.chip.outputs, 0.0)
        self.listeners: list[Callable[[object], None]] = []
        """Called with the chip's own events, such as a sensor reading."""
        self.darkened = False
        """While set, `_stage` also overrides pins and modes that light an output by themselves."""
        self.adopted = False
        """The cache started from what the chip held."""
        self.enable: Enable | None = None
        self.alarm: Alarm | None = None
        """The enable pin and the fault pin, where the board wires them to the computer."""
        self.reached = False
        """The chip has been enabled and identified since the bus last failed."""
        self.resting = False
        """We have put the chip in standby, and only `start` wakes it."""
        self._identity = IdentityCheck(self.chip.name, link, self.identify)

    # What each chip provides.

    @classmethod
    @abstractmethod
    def identify(cls, link: Link) -> bool:
        """Return False if what answers cannot be this chip, by confirmed facts alone.

        It must accept the chip in any state, and must not change another kind of device.
        """

    @abstractmethod
    def currents(self, values: Values, image: Image) -> dict[str, float]:
        """Return the highest mA of each output, by the name of its parameter. Uses no bus."""

    @abstractmethod
    def _stage(self, levels: OutputLevels) -> None:
        """Put the levels of these outputs in the cache."""

    # What a chip may refine.

    def encode(self, values: Values, image: Image) -> None:
        """Put the settings into an image, or raise SettingError. Uses no bus."""
        for field in self.chip.table.fields.values():
            if (value := values.get(field.parameter)) is not None:
                image[field] = field.unit.encode(value)

    def decode(self, values: Values, image: Image) -> dict[str, Any]:
        """Return the settings that are in effect with this image. Uses no bus."""
        fields = self.chip.table.fields.values()
        return {field.parameter: image.value(field) for field in fields if field.parameter}

    def check_hardware_use(self) -> None:
        """Raise InputError if these settings must not reach a real chip. Uses no bus."""

    def can_rest(self) -> bool:
        """Return False if standby would hand the light to a pin, or undo a setting. Uses no bus."""
        return True

    def clear_faults(self) -> None:
        """End any back-off, so that the next health poll tries at once. Uses no bus."""

    def codes(self, levels: OutputLevels) -> object:
        """Return a value that is equal for levels that give the same registers. Uses no bus."""
        return self.shown(levels)

    def level_of(self, output: str, duty: float, current_ma: float) -> float:
        """Convert a simulated pin's duty and current back to a level. Uses no bus."""
        return duty if current_ma else 0.0

    def findings(self) -> list[Finding]:
        """Poll the chip, and return the faults that it has now."""
        return []

    def standing_findings(self) -> list[Finding]:
        """Return the faults that hold whether or not the chip answers. Uses no bus."""
        return []

    def tend(self) -> float:
        """Do a short slice of the chip's own timed work, between frames and only while active.

        Returns when more is due, on the bus's clock.
        """
        return math.inf

    def _cap_currents(self, values: Values, image: Image, limit: float) -> None:
        """Lower what the chip held, or what rounding gave, to at most `limit` mA. Uses no bus."""
        for field in self.chip.table.fields.values():
            if isinstance(field.unit, Linear) and field.unit.symbol == 'mA':
                image[field] = min(image[field], field.unit.encode_at_most(limit))

    def _wake(self) -> None:
        """Do whatever must happen before the chip's settings can be read."""

    def _adopt(self) -> None:
        self.registers.load()

    def _replay(self) -> None:
        """Write everything. Standby ends last, so that the boost starts at the right voltage."""
        gate = self.chip.power.enable.register
        self.registers.flush(r for r in self._cached() if r is not gate)
        self._switch_on()

    def _send_levels(self) -> None:
        self.registers.flush()

    def _send_settings(self) -> None:
        self._stage(self.levels)  # a setting may have changed what a level is worth
        self.registers.flush()

    def _audited(self) -> list[Register]:
        """Return the registers that only we change. Leave out any that the chip itself changes."""
        return self._cached()

    def _check_raw_write(self, register: Register, byte: int) -> None:
        """Raise InputError for a raw write that this chip's driver cannot allow."""

    # The same for all.

    def preview(self, values: Values) -> dict[str, Any]:
        """Check these settings, and return those that would be in effect. Uses no bus."""
        return self.decode(values, self._planned(values))

    def lowest_level(self, output: str) -> float:
        """Search for the first code above dark, and return the middle of the levels that give it.

        A chip that refines neither `codes` nor `shown` is taken to have eight bits.
        """
        dark = dict.fromkeys(self.chip.outputs, 0.0)

        def next_code(after: float) -> float:
            codes, low, high = self.codes({**dark, output: after}), after, 1.0
            while high - low > FINEST_LEVEL:
                middle = (low + high) / 2
                same = self.codes({**dark, output: middle}) == codes
                low, high = (middle, high) if same else (low, middle)
            return high

        first = next_code(0.0)
        if first <= FINEST_LEVEL:
            return EIGHT_BIT_STEP
        second = next_code(first)
        return 1.0 if second == 1.0 else (first + second) / 2

    def wire(self, enable_line: Callable[[], OutputLine], alarm: Callable[[], Alarm]) -> None:
        """Attach those pins that the settings name."""
        if self.chip.enable_pin and self.values.get('enable_pin'):
            self.enable = Enable(enable_line(), self.chip.enable_pin, self.link.clock)
        if self.chip.fault_pin and self.values.get('fault_pin'):
            self.alarm = alarm()

    def reach(self) -> None:
        """Open the bus, enable the chip and identify it, unless that is done. Writes nothing."""
        if self.reached:
            return
        self.link.open()
        if self.enable:
            self.enable.switch_on()
        if self.values.get('verify_identity', True):
            self._identity.run(self.enable)
        self.reached = True

    def start(self, levels: OutputLevels | None = None) -> None:
        """Bring the chip from any state to the settings and levels. Also the way to recover.

        The LEDs stay dark until the settings have read back, so that a brown-out on the way
        cannot light them at a reset current.
        """
        self.levels.update(levels or {})
        self.reach()
        self.registers.forget()
        self._wake()
        if not self.adopted:
            self._adopt()
            self.adopted = True
        self.registers.bytes = self._planned(self.values).bytes
        self._stage(dict.fromkeys(self.chip.outputs, 0.0))
        self._replay()
        if not self.registers.verify():
            raise BusError(
                f'what is at {self.link.name} does not keep what is written to it; '
                f'check the wiring, and that it is an {self.chip.name.upper()}'
            )
        self.resting = False
        self.show(self.levels)

    def configure(self, values: Values) -> None:
        """Apply settings. They are kept even if the bus fails, for `start` to replay."""
        planned = self._planned(values)
        self.values = values
        gate = self.chip.power.enable.register
        if planned[gate] != self.registers[gate]:
            self.start()  # writing that register alone would hide a brown-out
        else:
            self.registers.bytes = planned.bytes
            self._send_settings()

    def show(self, levels: OutputLevels) -> None:
        self.darkened = False
        self._show(levels)

    def darken(self) -> None:
        self.darkened = True
        self._show(dict.fromkeys(self.chip.outputs, 0.0))

    def rest(self) -> None:
        """Stop the boost converter and enter standby, if the chip may. Call `darken` first."""
        if self.can_rest():
            power, image = self.chip.power, self.registers.copy()
            fields = [field for field in (power.boost, power.enable) if field]
            for field in fields:
                image[field] = 0
            self.resting = True
            for register in dict.fromkeys(field.register for field in fields):
                self.registers.override(register, image[register])

    def stop(self) -> None:
        self.darken()
        self.rest()

    def close(self) -> None:
        """Let go of the bus and the pins, and leave the chip as it is."""
        self.reached = False
        self.link.close()
        if self.enable:
            self.enable.close()
        if self.alarm:
            self.alarm.stop()

    def foreign_write(self) -> str:
        """Read the registers back, and describe one that somebody else has changed, if any."""
        for register, byte in self.registers.differences(self._audited()):
            self.confirm_powered()  # a reset changes them too
            return self._describe_foreign(register, byte)
        return ''

    def _describe_foreign(self, register: Register, byte: int) -> str:
        return (
            f'register 0x{register.address:02X} ({register.name}) of {self.link.name} changed '
            f'to 0x{byte:02X}; look for another node or program that uses this chip'
        )

    def confirm_powered(self) -> None:
        if self.was_reset():
            raise ChipReset

    def was_reset(self) -> bool:
        enable = self.chip.power.enable
        byte = self.registers.read(enable.register)
        floating = byte & self.chip.table.reserved_bits(enable.register)  # no chip drives SPI
        return bool(floating) or enable.of(byte) != self.registers[enable]

    def dump(self, addresses: range | None = None) -> dict[int, int | None]:
        """Read registers harmlessly: one that a read would disturb gives None."""
        table = self.chip.table.registers
        if addresses is not None:
            self._find(addresses)
        return {
            address: self.link.read(address)[0] if self._readable(r) else None
            for address, r in table.items()
            if (self._dumps(r) if addresses is None else address in addresses)
        }

    def write_raw(self, address: int, data: bytes) -> None:
        """Write past the settings, but within the table's rules and the current limit."""
        registers = self._find(range(address, address + len(data)))
        image = self.registers.copy()
        for register, byte in zip(registers, data, strict=True):
            where = f'register 0x{register.address:02X} ({register.name})'
            if not register.cached:
                why = 'is read-only' if register.read_only else 'is for the driver alone'
                raise InputError(f'{where} {why}')
            if stray := byte & ~self.chip.table.writable_bits(register):
                raise InputError(f'bits 0x{stray:02X} of {where} are reserved; write them as 0')
            self._check_raw_write(register, byte)
            image[register] = byte
        before, after = (self.decode(self.values, i) for i in (self.registers, image))
        values = {**self.values, **{k: v for k, v in after.items() if v != before.get(k)}}
        self.check_currents(values, image)
        self.values = values
        self.registers.write(registers[0], *data)
        self.registers.confirm()

    def check_currents(self, values: Values, image: Image) -> None:
        limit = values.get('max_current_ma')
        for name, current in self.currents(values, image).items():
            if limit is not None and current > limit + 1e-6:
                raise SettingError(name, f'{current:g} mA is above max_current_ma ({limit:g} mA)')

    def emit(self, event: object) -> None:
        for listener in self.listeners:
            listener(event)

    def _show(self, levels: OutputLevels) -> None:
        self.levels.update(levels)
        self._stage(levels)
        self._send_levels()

    def _planned(self, values: Values) -> Image:
        image = self.registers.copy()
        self.encode(values, image)
        if (limit := values.get('max_current_ma')) is not None:
            for name, asked in values.items():
                if name.partition('.')[0] == 'current_ma' and asked is not None and asked > limit:
                    raise SettingError(name, f'{asked:g} mA is above max_current_ma ({limit:g} mA)')
            self._cap_currents(values, image, limit)
            self.check_currents(values, image)
        return image

    def _switch_on(self) -> None:
        """Leave standby, and wait until the outputs work."""
        power = self.chip.power
        gate = power.enable.register
        self.registers[power.enable] = 1
        if self.registers.read(gate) == self.registers[gate]:
            self.registers.adopt(gate, self.registers[gate])
            return
        self.registers.write(gate, self.registers[gate])
        boosted = power.boost is not None and self.registers[power.boost]
        self.link.clock.sleep((power.startup + boosted * power.boost_startup) * SETTLE_MARGIN)

    def _cached(self) -> list[Register]:
        return [register for register in self.chip.table.registers.values() if register.cached]

    def _readable(self, register: Register) -> bool:
        return not (register.clear_on_read or register.read_acts)

    def _dumps(self, register: Register) -> bool:
        """Whether a whole dump includes this register."""
        return True

    def _find(self, addresses: range) -> list[Register]:
        table = self.chip.table.registers
        if not addresses:
            raise InputError('there are no bytes to transfer')
        for address in addresses:
            if address not in table:
                raise InputError(f'the {self.chip.name.upper()} has no register 0x{address:02X}')
        return [table[address] for address in addresses]
