"""The LP5562's driver. SNVS820B, 7.3 and 7.4."""

import contextlib
from collections.abc import Collection
from typing import NamedTuple

from ledchips_ros.bus.link import BusError, ChipReset, Link
from ledchips_ros.chips.driver import Driver, OutputLevels
from ledchips_ros.chips.findings import FaultCode, Finding
from ledchips_ros.chips.lp5562 import registers as r
from ledchips_ros.chips.lp5562.dimming import Dimming
from ledchips_ros.chips.lp5562.engine.instructions import CLOCK_HZ, TICK, decode, ticks
from ledchips_ros.chips.lp5562.engine.machine import Execution
from ledchips_ros.chips.lp5562.engines import Engines
from ledchips_ros.chips.lp5562.failsafe import Failsafe
from ledchips_ros.chips.lp5562.failsafe_plan import read_plan
from ledchips_ros.chips.lp5562.player import EnginePlayer
from ledchips_ros.chips.lp5562.runs import UserProgram
from ledchips_ros.chips.lp5562.sinks import Sinks
from ledchips_ros.errors import InputError, quote
from ledchips_ros.lighting.claims import Native
from ledchips_ros.registers import Image, Register
from ledchips_ros.registers.cache import SETTLE_MARGIN
from ledchips_ros.settings import Values, group

POWER_ON_DELAY = 0.001  # 7.4
MAX_HOLD_WAIT = 0.1

_UNVERIFIED = Finding(
    FaultCode.PROGRAM_ERROR,
    "a pattern's program did not read back from the chip, so the host plays it; check the bus",
)
_ENGINE_OF_PC = {field.register: number for number, field in r.PC.items()}


class EngineEnded(NamedTuple):
    engine: int
    source: str


class Lp5562Driver(Driver):
    CHIP = r.CHIP
    FEATURES = ('engines',)
    player: EnginePlayer

    def __init__(self, link: Link, values: Values | None = None) -> None:
        super().__init__(link, values)
        self.engines = Engines(self.registers)
        self._held = dict.fromkeys(r.CURRENT, r.RESET_CURRENT)
        """The current of each output whose `current_ma` is unset."""
        self._failsafe = Failsafe(self.registers, self.engines, read_plan(self.values, self.lights))
        self._sinks = Sinks(self.registers, self._dimming())
        self.player = EnginePlayer(
            self.registers, self.engines, self._sinks, self._failsafe, self._read_status
        )

    @classmethod
    def identify(cls, link: Link) -> bool:
        """There is no ID register. The unused bits must be 0, and the address must increment."""
        head = link.read(0x00, r.CONFIG.address + 1)
        return r.CHIP.table.admits(0x00, head) and link.read(r.CONFIG.address)[0] == head[-1]

    def currents(self, values: Values, image: Image) -> dict[str, float]:
        return {field.parameter: image.value(field) for field in r.CURRENT.values()}

    def encode(self, values: Values, image: Image) -> None:
        if image.value(r.CLOCK) == 'external':  # most boards have no clock on the pin
            image[r.CLOCK] = r.CLOCK.unit.encode('internal')
        for output, current in self._held.items():  # the image may hold dimmed currents
            image[r.CURRENT[output]] = current
        super().encode(values, image)
        if plan := self._failsafe.plan:  # whether it fits must not depend on what the chip held
            image[r.LOG_EN] = bool(values['log_scale'])
            plan.programs(values)

    def warnings(self) -> list[str]:
        """A low current may be one that fine dimming left. It may as well protect a small LED."""
        least = r.RESET_CURRENT if self.values['fine_dimming'] else 1
        lights = group(self.values, 'lights') or self.chip.lights
        low = [
            f'{output} keeps {r.MILLIAMPS.decode(held):g} mA'
            for output, held in self._held.items()
            if held < least
            and self.values[f'current_ma.{output}'] is None
            and any(output in outputs for outputs in lights.values())
        ]
        problem = f'current_ma is not set, so {", ".join(low)} from an earlier program; set it'
        return [problem] if low else []

    def level_of(self, output: str, duty: float, current_ma: float) -> float:
        if self.values['fine_dimming'] and current_ma:
            full = self._sinks.dimming.set_currents[output]
            return duty * current_ma / r.MILLIAMPS.decode(full or 1)
        return super().level_of(output, duty, current_ma)

    def _dimming(self) -> Dimming:
        image = self.registers.copy()
        self.encode(self.values, image)
        if (limit := self.values.get('max_current_ma')) is not None:
            self._cap_currents(self.values, image, limit)
        currents = {output: image[field] for output, field in r.CURRENT.items()}
        return Dimming(currents, self.values['fine_dimming'], bool(image[r.LOG_EN]))

    def write_raw(self, address: int, data: bytes) -> None:
        super().write_raw(address, data)
        self._take_settings()
        self.registers.flush([r.CONFIG])

    def reset(self) -> None:
        """Reset the chip. `start` puts the settings back."""
        with contextlib.suppress(BusError):  # it may reset before it can acknowledge
            self.registers.write(r.RESET, r.RESET_CODE)
        self.link.clock.sleep(POWER_ON_DELAY)
        self.registers.forget()
        if self.registers.read(r.CHIP_EN) or self.registers.read(r.CURRENT['R']) != r.RESET_CURRENT:
            raise BusError(f'the chip at {self.link.name} did not reset')

    def _wake(self) -> None:
        self._failsafe.look_back()

    def _adopt(self) -> None:
        super()._adopt()
        self._held = {output: self.registers[field] for output, field in r.CURRENT.items()}

    def _replay(self) -> None:
        """Darken every output, and then start the chip in the order of 7.3.2."""
        registers = self.registers
        self.engines.forget()
        self.player.forget()
        self._take_settings()
        for field in (*r.EXEC.values(), *r.MODE.values(), *r.ENG_SEL.values()):
            registers[field] = 0
        registers.settle(r.ENABLE)  # the last write to it may have woken a reset chip
        registers.flush(field.register for field in r.PWM.values())
        if registers.on_chip(r.OP_MODE) != 0:  # only a disabled engine is sure to be dark
            registers.flush([r.LED_MAP])
        self._switch_on()
        registers.flush([r.CONFIG])
        registers.flush([r.LED_MAP])
        registers.flush()
        self._failsafe.forget()
        registers.settle(r.OP_MODE)
        registers.read(r.STATUS)  # this clears the interrupts of the programs that were stopped

    def _take_settings(self) -> None:
        self.player.enabled = self.values['use_engines']
        self.engines.clock.stage(required=self.values['clock_source'] == 'external')
        self._failsafe.configure(self.values)
        self._sinks.dimming = self._dimming()

    def codes(self, levels: OutputLevels) -> object:
        return [self._sinks.dimming.drive(output, level) for output, level in levels.items()]

    def _stage(self, levels: OutputLevels) -> None:
        registers, sinks = self.registers, self._sinks
        for output, level in levels.items():
            code, current = sinks.dimming.drive(output, level)
            registers.bytes[r.PWM[output].register.address] = code
            if code or not current:  # a dim blink keeps its current while it is dark
                sinks.currents[output] = current
            if self.player.loaded and output in self._failsafe.unguarded:
                registers[r.ENG_SEL[output]] = 0  # it leaves its engine before its current can rise

    def _send_levels(self) -> None:
        self._sinks.send_levels()

    def _send_settings(self) -> None:
        self._take_settings()
        taken = self.player.outputs
        self._stage({output: level for output, level in self.levels.items() if output not in taken})
        self._sinks.send()
        self.registers.flush()

    def darken(self) -> None:
        """Also stop the engines, and leave the set currents for the next driver to find."""
        self.player.assign((), 0.0)
        self._sinks.currents.update(dict.fromkeys(r.CURRENT))
        super().darken()
        self._failsafe.disarm()
        self.player.update(0.0)

    def tend(self) -> float:
        return self._failsafe.tend()

    def was_reset(self) -> bool:
        try:
            self.engines.refresh()
        except ChipReset:
            return True
        return False

    def foreign_write(self) -> str:
        """An engine may clear its own EXEC bits, so the audit leaves those out."""
        if self.engines.stopped_by_others() and not self.engines.clock.missing:
            return self._describe_foreign(r.ENABLE, self.registers[r.ENABLE])
        return super().foreign_write()

    def standing_findings(self) -> list[Finding]:
        return [_UNVERIFIED] if self.player.unverified else []

    def findings(self) -> list[Finding]:
        clock = self.engines.clock
        status = self._read_status() if clock.watching or self.engines.may_stop else 0
        return [*clock.findings(status), *self._failsafe.findings()]

    def _read_status(self) -> int:
        status = self.registers.read(r.STATUS)
        for number, field in r.INTERRUPT.items():
            if field.of(status) and (run := self.player.loaded.get(number)):
                self.emit(EngineEnded(number, run.show.claim.source))
        return status

    def check_engines_free(self, program: Native, replaced: set[str]) -> None:
        """Patterns make way for a program; another program does only if it loses its lights."""
        if self._failsafe.plan:
            raise InputError('the failsafe is armed, and holds the engines; remove it from the rig')
        assert isinstance(program.content, UserProgram)
        for number, _ in program.content.engines:
            run = self.player.loaded.get(number)
            if run and run.is_program and not run.show.visible <= replaced:
                source = quote(run.show.claim.source)
                raise InputError(f'engine {number} runs a program from {source}; use another')

    def steer(self, numbers: Collection[int], action: Execution | None, pc: int | None) -> None:
        """Set the execution or the PC of engines that hold a user's program; none means all."""
        held = [number for number, run in self.player.loaded.items() if run.is_program]
        if not held:
            raise InputError('no engine holds a program from load_program')
        if strangers := [number for number in numbers if number not in held]:
            raise InputError(f'engine {strangers[0]} holds no program from load_program')
        if pc is not None:
            for number in numbers or held:
                words = self.player.loaded[number].programs[number]
                if not 0 <= pc < len(words):  # what lies past them is stale
                    raise InputError(f'the PC of engine {number} must be below {len(words)}')
            self.engines.set_pc(numbers or held, pc)
        if action is not None:
            self.engines.execute(numbers or held, action)
            self.engines.check()
        if action is Execution.HOLD:  # the instruction under way finishes first, and gives no sign
            every = (w for n in numbers or held for w in self.player.loaded[n].programs[n])
            longest = max(ticks(decode(word)) for word in every) * TICK / CLOCK_HZ
            self.link.clock.sleep(min(longest * SETTLE_MARGIN, MAX_HOLD_WAIT))

    def program_counters(self) -> list[int | None]:
        """Return the program counter of each engine, or None for one that runs."""
        self.engines.refresh()
        return [self.engines.pc(number) for number in r.PC]

    def _readable(self, register: Register) -> bool:
        self.registers.settle(register)
        if register in _ENGINE_OF_PC:  # only on hold (7.6.10)
            return not self.registers.read(r.EXEC[_ENGINE_OF_PC[register]])
        return super()._readable(register) and register not in r.MEMORY  # only in load mode

    def _dumps(self, register: Register) -> bool:
        return register not in r.MEMORY

    def _check_raw_write(self, register: Register, byte: int) -> None:
        """The LED map and direct mode are open to raw writes while the engines are idle."""
        if register in (r.ENABLE, r.OP_MODE, r.LED_MAP) and self._failsafe.plan:
            raise InputError(f'{register.name} is in use by the failsafe')
        if register in (r.ENABLE, r.OP_MODE, r.LED_MAP) and self.player.loaded:
            raise InputError(
                f'{register.name} is in use while the engines play; release them first'
            )
        executes = register is r.ENABLE and any(field.of(byte) for field in r.EXEC.values())
        loads = register is r.OP_MODE and any(f.of(byte) in (1, 2) for f in r.MODE.values())
        if executes or loads:
            raise InputError('programs are loaded and run with load_program, not with raw writes')
