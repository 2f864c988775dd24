"""The LP5562's registers. SNVS820B, 7.6."""

from ledchips_ros.chips.pins import EnablePin
from ledchips_ros.chips.spec import Chip, Power
from ledchips_ros.lighting.color import hex_color
from ledchips_ros.registers import Choice, Field, Linear, Register, Table
from ledchips_ros.settings import Boolean, Checked, Number, Setting, Text, fixed

MILLIAMPS = Linear(0.1, 'mA')
RESET_CURRENT = 0xAF

_ENGINES = (1, 2, 3)
_EXECUTIONS = Choice({'hold': 0, 'step': 1, 'run': 2, 'execute': 3})
_MODES = Choice({'disabled': 0, 'load': 1, 'run': 2, 'direct': 3})
_SOURCES = Choice({'register': 0, 'engine 1': 1, 'engine 2': 2, 'engine 3': 3})

ENABLE = Register(0x00, settle=488e-6)  # synchronised to the 32 kHz clock (7.6.1)
LOG_EN = Field(
    ENABLE,
    7,
    parameter='log_scale',
    doc='Logarithmic PWM codes. The light stays the same, with finer steps at its dim end.',
)
CHIP_EN = Field(ENABLE, 6)
EXEC = {
    n: Field(ENABLE, (7 - 2 * n, 6 - 2 * n), _EXECUTIONS, volatile=True, name=f'ENG{n}_EXEC')
    for n in _ENGINES
}

OP_MODE = Register(0x01, settle=153e-6)
MODE = {n: Field(OP_MODE, (7 - 2 * n, 6 - 2 * n), _MODES, name=f'ENG{n}_MODE') for n in _ENGINES}

PWM = {output: Field(Register(at)) for output, at in zip('RGBW', (4, 3, 2, 0x0E), strict=True)}
CURRENT = {  # table 1 misprints the addresses of R and W
    output: Field(
        Register(at, reset=RESET_CURRENT),
        unit=MILLIAMPS,
        parameter=f'current_ma.{output}',
        doc=f'Current of {output} while it is on.',
    )
    for output, at in zip('RGBW', (7, 6, 5, 0x0F), strict=True)
}

CONFIG = Register(0x08)
PWM_HF = Field(
    CONFIG, 6, Choice({256: 0, 558: 1}, 'Hz'), parameter='pwm_frequency_hz', doc='PWM frequency.'
)
PS_EN = Field(CONFIG, 5, parameter='power_save', doc='Power down while every output is dark.')
CLOCK = Field(
    CONFIG,
    (1, 0),
    Choice({'external': 0, 'internal': (1, 3), 'auto': 2}),
    parameter='clock_source',
    doc='Clock of the engines. Unset, the reset choice (external) becomes internal.',
)

PC = {  # heading 7.6.12 misprints the third address
    n: Field(
        Register(0x08 + n, volatile=True, settle=153e-6, settle_group='PC'),
        (3, 0),
        name=f'ENG{n}_PC',
    )
    for n in _ENGINES
}

STATUS = Register(0x0C, read_only=True, clear_on_read=True)
EXT_CLK_USED = Field(STATUS, 3)
INTERRUPT = {n: Field(STATUS, 3 - n, name=f'ENG{n}_INT') for n in _ENGINES}

RESET = Register(0x0D, write_acts=True)
RESET_CODE = 0xFF

MEMORY = tuple(Register(address, volatile=True) for address in range(0x10, 0x70))
MEMORY_START = {1: 0x10, 2: 0x30, 3: 0x50}

LED_MAP = Register(0x70, reset=0x39)
ENG_SEL = {output: Field(LED_MAP, (2 * i + 1, 2 * i), _SOURCES) for i, output in enumerate('BGRW')}

CHIP = Chip(
    name='lp5562',
    summary='Four 25.5 mA current sinks with 8-bit PWM, and three engines that play patterns.',
    datasheet='SNVS820B',
    addresses=(0x30, 0x31, 0x32, 0x33),  # table 24 prints them as 8 bits
    outputs=('R', 'G', 'B', 'W'),
    lights={'rgb': ('R', 'G', 'B'), 'white': ('W',)},
    table=Table(globals()),
    power=Power(CHIP_EN, startup=500e-6, shutdown_c=150, resume_c=130),
    enable_pin=EnablePin('EN', low_time=2e-6, ready_time=0.001),  # 6.6
    settings=(
        Setting('use_engines', Boolean(), True, 'Move patterns to the engines when they fit.'),
        Setting(
            'fine_dimming',
            Boolean(),
            False,
            'Dim with the current as well as with PWM.',
        ),
        fixed('failsafe.pattern', Text('a pattern name'), None, 'Plays if the node falls silent.'),
        fixed(
            'failsafe.color', Checked(hex_color, 'a colour'), None, 'Its colour, or a solid one.'
        ),
        fixed('failsafe.brightness', Number(0, 1), None, 'Its brightness. Unset, it is 1.'),
        fixed('failsafe.period', Number(0.01, 60, 's'), None, "Unset, it is the pattern's own."),
        fixed('failsafe.after', Number(1, 60, 's'), None, 'How long a silence. Unset, it is 2 s.'),
        fixed('failsafe.light', Text('a light'), None, "Unset, it is the chip's first."),
    ),
)
