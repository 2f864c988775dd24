"""The LP9000's driver."""

from ledchips_lp9000 import registers as r
from ledchips_lp9000.model import Lp9000Model
from ledchips_ros.bus.link import Link
from ledchips_ros.chips.driver import Driver, OutputLevels
from ledchips_ros.chips.findings import FaultCode, Finding
from ledchips_ros.registers import Image
from ledchips_ros.settings import Values


class Lp9000Driver(Driver):
    CHIP = r.CHIP
    MODEL = Lp9000Model

    @classmethod
    def identify(cls, link: Link) -> bool:
        return r.CHIP.table.admits(0x00, link.read(0x00, 5))

    def currents(self, values: Values, image: Image) -> dict[str, float]:
        return {'current_ma': image.value(r.CURRENT)}

    def _stage(self, levels: OutputLevels) -> None:
        for output, level in levels.items():
            self.registers[r.PWM[output]] = round(level * 255)

    def findings(self) -> list[Finding]:
        if self.registers.read(r.HOT):
            return [Finding(FaultCode.OVERTEMPERATURE, 'the chip is dark until it cools')]
        return []
