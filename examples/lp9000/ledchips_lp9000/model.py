"""A simulated LP9000."""

from ledchips_lp9000 import registers as r
from ledchips_ros.chips.model import Model, Output
from ledchips_ros.chips.questions import Question
from ledchips_ros.registers import Register

HOT_BIT = Question(
    'hot_bit',
    'When does HOT clear?',
    {'when_cool': 'As soon as the chip has cooled.', 'when_read': 'At the next read after that.'},
    handling='It reads HOT at every poll, so the fault ends one poll later at most.',
)


class Lp9000Model(Model):
    CHIP = r.CHIP
    QUESTIONS = (HOT_BIT,)

    def _pins(self) -> dict[str, Output]:
        current = self.registers.value(r.CURRENT)
        return {name: Output(self.registers[pwm] / 255, current) for name, pwm in r.PWM.items()}

    def _on_change(self) -> None:
        if self.overheated or self.answers['hot_bit'] == 'when_cool':
            self.registers[r.HOT] = int(self.overheated)

    def _read_register(self, register: Register) -> int:
        byte = super()._read_register(register)
        if register is r.STATUS:
            self.registers[r.HOT] = int(self.overheated)
        return byte
