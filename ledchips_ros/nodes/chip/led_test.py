"""The LP55281's LED test."""

from ledchips_ros.chips.lp55281.driver import Lp55281Driver
from ledchips_ros.chips.lp55281.led_test import LedCondition
from ledchips_ros.errors import LedchipsError
from ledchips_ros.msg import LedTestResult
from ledchips_ros.nodes.chip.core import ChipCore
from ledchips_ros.srv import TestLeds


class LedTestServices:
    def __init__(self, node: ChipCore) -> None:
        assert isinstance(node.driver, Lp55281Driver)
        self._driver = node.driver
        node.serve(TestLeds, '~/test_leds', self._test)

    def _test(self, request: TestLeds.Request, reply: TestLeds.Response) -> None:
        reply.boost_voltage, results = self._driver.test_leds()
        if not results:
            raise LedchipsError(
                f'the boost output is at {reply.boost_voltage:.2f} V, too low for a verdict: '
                'it is overloaded, or the chip is overheated'
            )
        used = self._driver.used_outputs()
        reply.results = [
            LedTestResult(
                output=result.output,
                voltage=result.voltage,
                forward_voltage=result.forward_voltage,
                verdict=int(result.verdict),
                used=result.output in used,
            )
            for result in results
        ]
        failed = [r for r in results if r.verdict and r.output in used]
        verdicts = ', '.join(f'{r.output} is {r.verdict.name.lower()}' for r in failed)
        if any(result.verdict is LedCondition.OPEN for result in failed):
            verdicts += '; a supply that is too low for an LED makes it read as open too'
        reply.message = verdicts or 'every LED in use is good'
