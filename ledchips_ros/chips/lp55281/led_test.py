"""Finding open and shorted LEDs with the LP55281's ADC. SNVS458D, 7.3.4."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from enum import IntEnum
from typing import NamedTuple

from ledchips_ros.chips.findings import FaultCode, Finding
from ledchips_ros.chips.lp55281 import registers as r
from ledchips_ros.registers.cache import SETTLE_MARGIN, RegisterCache
from ledchips_ros.settings import Values

LEAST_PIN = 0.1  # volts; the ADC's offset and non-linearity are 2 LSB each
LEAST_SUPPLY = 2.5  # volts; the chip itself needs 2.7, and the boost's diode drops 0.3


class LedCondition(IntEnum):
    """The constants of msg/LedTestResult.msg."""

    GOOD = 0
    OPEN = 1
    SHORT = 2


class Result(NamedTuple):
    output: str
    voltage: float
    forward_voltage: float
    verdict: LedCondition


class LedTestReport(NamedTuple):
    boost_voltage: float
    results: list[Result]
    """Empty if the supply was too low for a verdict, or the ADC stood still."""


_LOW_SUPPLY = Finding(
    FaultCode.UNDERVOLTAGE,
    f'the LED test finds no supply of at least {LEAST_SUPPLY} V: the boost converter is '
    'overloaded, or the chip is overheated',
)
_FAILURES = {
    LedCondition.OPEN: (
        FaultCode.LED_OPEN,
        'is open: its LED is broken, or the supply is too low for it and leaves no headroom (see '
        'boost.voltage or led_supply_voltage)',
    ),
    LedCondition.SHORT: (FaultCode.LED_SHORT, 'is shorted: its LED drops less than a working one'),
}


class LedTest:
    """Measures outputs that are fully on, and remembers the last verdict on each."""

    def __init__(self, registers: RegisterCache) -> None:
        self._registers = registers
        self._verdicts = dict.fromkeys(r.OUTPUTS, LedCondition.GOOD)
        self.tested_at = dict.fromkeys(r.OUTPUTS, -math.inf)
        self.supply_low = False

    def measure(self, outputs: Sequence[str], values: Values) -> LedTestReport:
        pins = {output: self._convert(r.OUTPUTS.index(output)) for output in outputs}
        boost = self._convert(r.MUX_BOOST)
        converts = pins[outputs[-1]] != boost or self._any_pin_differs(boost)
        self._registers.write(r.LED_TEST, 0)  # the divider would make a dark LED glow
        if not converts:
            return LedTestReport(0.0, [])
        if not values['led_supply_voltage'] and boost < LEAST_SUPPLY:
            return LedTestReport(boost, [])
        supply = values['led_supply_voltage'] or boost
        return LedTestReport(boost, [_judge(o, pin, supply, values) for o, pin in pins.items()])

    def is_news(self, report: LedTestReport) -> bool:
        changed = any(self._verdicts[result.output] != result.verdict for result in report.results)
        return changed or self.supply_low != (not report.results)

    def record(self, outputs: Sequence[str], report: LedTestReport) -> None:
        self.tested_at.update(dict.fromkeys(outputs, self._registers.link.clock.now()))
        self.supply_low = not report.results
        self._verdicts.update({result.output: result.verdict for result in report.results})

    def findings(self, used: Collection[str]) -> list[Finding]:
        """The messages hold no voltage, or every new reading would be a new fault."""
        return ([_LOW_SUPPLY] if self.supply_low else []) + [
            Finding(_FAILURES[verdict][0], f'{output} {_FAILURES[verdict][1]}', output)
            for output, verdict in self._verdicts.items()
            if verdict and output in used
        ]

    def _any_pin_differs(self, volts: float) -> bool:
        """Tell a shorted LED from an ADC that stands still. Both read the same as the supply."""
        steady = (
            channel
            for channel, output in enumerate(r.OUTPUTS)
            if output not in r.PWM or self._registers[r.PWM[output]] in (0, r.FULL_PWM)
        )
        return any(self._convert(channel) != volts for channel in steady)

    def _convert(self, channel: int) -> float:
        self._registers.write(r.LED_TEST, r.EN_LTEST.mask | channel)
        self._registers.link.clock.sleep(r.CONVERSION_TIME * SETTLE_MARGIN)
        return float(r.ADC_OUTPUT.unit.decode(self._registers.read(r.ADC_OUTPUT)))


def batches(currents: Mapping[str, float], rated_ma: float) -> Iterator[list[str]]:
    """Split outputs, in their order, into groups that may be fully on together."""
    batch: list[str] = []
    for output, current in currents.items():
        if sum(currents[other] for other in batch) + current > rated_ma:
            yield batch
            batch = []
        batch.append(output)
    yield batch


def _judge(output: str, pin: float, supply: float, values: Values) -> Result:
    forward = supply - pin
    verdict = LedCondition.GOOD
    if pin < LEAST_PIN or forward > values['led_test.max_forward_voltage']:
        verdict = LedCondition.OPEN
    elif forward < values['led_test.min_forward_voltage']:
        verdict = LedCondition.SHORT
    return Result(output, pin, forward, verdict)
