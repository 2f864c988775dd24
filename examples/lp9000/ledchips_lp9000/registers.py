"""The LP9000's registers."""

from ledchips_ros.chips.pins import EnablePin
from ledchips_ros.chips.spec import Chip, Power
from ledchips_ros.registers import Choice, Field, Linear, Register, Table

MILLIAMPS = Linear(0.2, 'mA')

CONTROL = Register(0x00)
ON = Field(CONTROL, 7)
FAST = Field(
    CONTROL, 0, Choice({250: 0, 2000: 1}, 'Hz'), parameter='pwm_frequency_hz', doc='PWM frequency.'
)
PWM = {'A': Field(Register(0x01)), 'B': Field(Register(0x02))}
CURRENT = Field(
    Register(0x03, reset=0x32), unit=MILLIAMPS, parameter='current_ma', doc='Of both outputs.'
)
STATUS = Register(0x04, read_only=True)
HOT = Field(STATUS, 0)

CHIP = Chip(
    name='lp9000',
    summary='Two current sinks with 8-bit PWM.',
    datasheet='none',
    addresses=(0x40,),
    outputs=('A', 'B'),
    lights={'left': ('A',), 'right': ('B',)},
    table=Table(globals()),
    power=Power(ON, startup=0.001, shutdown_c=150, resume_c=130),
    enable_pin=EnablePin('EN', low_time=0.001, ready_time=0.001),
    wiring=(('EN', 'To the supply, or to the line that `enable_pin` names.'),),
    notes='Both outputs share one current.',
)
