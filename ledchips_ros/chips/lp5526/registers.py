"""The LP5526's registers. National's datasheet of July 2, 2009.

Its prose and most register addresses were at hand, but not its register tables. So most bit
positions are estimates: `sibling` is from the LP3950 or LP3958, and `assumed` has no source.
"""

from functools import partial

from ledchips_ros.chips.lp5526.layout import corrected
from ledchips_ros.chips.pins import EnablePin
from ledchips_ros.chips.spec import Chip, Power
from ledchips_ros.registers import Choice, Field, Linear, Register, Table
from ledchips_ros.settings import Boolean, FilePath, Number, Options, Setting

RGB = ('R', 'G', 'B')
BACKLIGHTS = ('MAIN', 'SUB')
GPIOS = (0, 1, 2)

DEFAULT_R_RGB = 2400.0
R_INTERNAL = 50.0
BACKLIGHT_MA = 20.0
BACKLIGHT_UNIT = Linear(0.1, 'mA')
SAFETY_TIME = 1.0
RATED_LOAD_MA = 150.0  # the highest load that the prose and the curves name, at 20 V

_assumed = partial(Field, grade='assumed')
_sibling = partial(Field, grade='sibling')
_DUTIES = (0, 1.56, 3.12, 6.25, 12.5, 25, 50, 100)

CONTROL = Register(0x00, reset=0x20)
RGB_PWM = _sibling(CONTROL, 7)
EN_RGB = _sibling(CONTROL, 6)
CC_SW = _assumed(CONTROL, 5)
SWITCH = {o: _assumed(CONTROL, 3 - i, name=f'{o}SW') for i, o in enumerate(RGB)}

RGB_COLOR = Register(0x01, name='RGB')
COLOR = _assumed(
    RGB_COLOR,
    (7, 4),
    parameter='rgb.color_code',
    doc="One of the chip's 16 colours, for when `rgb.overlap` is off. Their hues are not known.",
)
BRIGHT = _assumed(RGB_COLOR, (3, 1), Choice({duty: i for i, duty in enumerate(_DUTIES)}, '%'))
OVL = _assumed(
    RGB_COLOR,
    0,
    parameter='rgb.overlap',
    default=True,
    doc='R, G and B light together. Off, they take turns, and a claim sets only the brightness.',
)

RGB_MAX_CURRENT = Register(0x02, read_acts=True)  # any access feeds the safety timer
SAFETY_SET = _assumed(RGB_MAX_CURRENT, 7, read_only=True)
STEP = {
    output: _sibling(
        RGB_MAX_CURRENT,
        (5 - 2 * i, 4 - 2 * i),
        Choice({25: 0, 50: 1, 75: 2, 100: 3}, '%'),
        name=f'I{output}',
    )
    for i, output in enumerate(RGB)
}

WLED_CONTROL = Register(0x03)
SLOPE = _assumed(
    WLED_CONTROL,
    5,
    Choice({1.3: 0, 0.65: 1}, 's'),
    parameter='fade.time',
    doc='Duration of a hardware fade across 25.5 mA; a smaller change takes less.',
)
FADE_SEL = _assumed(
    WLED_CONTROL,
    4,
    Choice({'main': 0, 'sub': 1}),
    parameter='fade.output',
    doc='The backlight that the chip fades.',
)
EN_FADE = _assumed(WLED_CONTROL, 3, parameter='fade.enable', doc='The chip fades every change.')
DISPL = _assumed(
    WLED_CONTROL,
    2,
    parameter='join_backlights',
    default=False,
    doc="SUB takes MAIN's current, for one large display (DISPL).",
)
EN_MAIN = _assumed(WLED_CONTROL, 1)
EN_SUB = _assumed(WLED_CONTROL, 0)

MAIN_CURRENT = Register(0x04)
MAIN = Field(MAIN_CURRENT, unit=BACKLIGHT_UNIT)
SUB_CURRENT = Register(0x05)
SUB = Field(SUB_CURRENT, unit=BACKLIGHT_UNIT)

GPIO_CONTROL = Register(0x06)
EN_PWM_PIN = _assumed(GPIO_CONTROL, 4)
OEN = {
    pin: _assumed(
        GPIO_CONTROL,
        pin,
        Choice({'input': 0, 'output': 1}),
        parameter=f'gpio{pin}.direction',
        doc=f'Direction of GPIO[{pin}]. While it is unset, `~/set_gpio` makes the pin an output.',
        name=f'OEN{pin}',
    )
    for pin in GPIOS
}

GPIO_DATA = Register(0x07, volatile=True)  # a read gives the pins, not what was written
DATA = Field(GPIO_DATA, (2, 0))

ENABLES = Register(0x0B, reset=0x04, grade='sibling')
NSTBY = _sibling(ENABLES, 6)
EN_BOOST = _sibling(
    ENABLES,
    5,
    parameter='boost.enable',
    default=True,
    doc='Turn it off if the LEDs have another supply.',
)
EN_FLASH = _assumed(ENABLES, 4)
EN_AUTOLOAD = _sibling(
    ENABLES, 2, parameter='boost.autoload', doc='An active load that stops pulse skipping.'
)

BOOST_OUTPUT = Register(0x0D, reset=0x08)
BOOST = Field(
    BOOST_OUTPUT,
    unit=Linear(1, 'V', codes=(8, 20)),
    parameter='boost.voltage',
    doc="Output of the boost converter. Give it at least the longest string's voltage.",
)

PWM_ENABLE = Register(0x2B)
EN_SAFETY = {o: _assumed(PWM_ENABLE, 7 - i, name=f'EN_SAFETY_{o}') for i, o in enumerate(RGB)}
EN_EXT = {
    output: _assumed(
        PWM_ENABLE,
        4 - i,
        parameter=f'external_pwm.{output}',
        default=False,
        doc=f'{output} lights only while GPIO[0]/PWM is high.',
        name=f'EN_EXT_{output}_PWM',
    )
    for i, output in enumerate((*RGB, *BACKLIGHTS))
}

_SETTINGS = (
    *(
        Setting(
            f'current_ma.{output}',
            Number(0, 120, 'mA'),
            None,
            f'Current of {output}, rounded down to a quarter of what `r_rgb_ohm` gives. '
            'If it is unset, it is one quarter.',
            grade='sibling',
        )
        for output in RGB
    ),
    *(
        Setting(
            f'current_ma.{o}',
            BACKLIGHT_UNIT,
            None,
            f'Current of {o} at full level; 20 mA if unset.',
        )
        for o in BACKLIGHTS
    ),
    Setting(
        'r_rgb_ohm',
        Number(1000, 1e6, 'ohm'),
        None,
        'The resistor on IRGB. The full current is 123 V divided by it plus 50. If it is unset, '
        'the node assumes 2400, which gives 50.2 mA, and warns of that on a real bus.',
        fixed=True,
    ),
    Setting(
        'rgb.supply',
        Options('boost', 'separate'),
        'boost',
        "What feeds R, G and B. It matters only for the warning about the boost converter's load.",
        fixed=True,
    ),
    Setting(
        'rgb.mode',
        Options('constant_current', 'switch'),
        'constant_current',
        'As switches, R, G and B have no current limit: they need ballast resistors.',
        fixed=True,
        grade='assumed',
    ),
    Setting(
        'rgb.ballast_current_ma',
        Number(0.1, 1000, 'mA'),
        None,
        'What those resistors let through, for `max_current_ma` and the simulator.',
        fixed=True,
    ),
    Setting('layout_file', FilePath(), '', 'Corrections to the register table.', fixed=True),
    Setting(
        'accept_unverified_layout',
        Boolean(),
        False,
        'You have checked the table against the datasheet. A real bus needs it.',
        fixed=True,
    ),
)

CHIP: Chip = Chip(
    name='lp5526',
    summary=(
        'Two backlight sinks, an RGB or flash driver, three GPIOs and a 20 V boost converter. '
        '**Most of its bit positions are assumed**: check them before you use a real chip.'
    ),
    datasheet='National Semiconductor, July 2, 2009',
    addresses=(0x59,),
    outputs=(*RGB, *BACKLIGHTS),
    lights={'rgb': RGB, 'main': ('MAIN',), 'sub': ('SUB',)},
    table=Table(globals()),
    power=Power(
        NSTBY, startup=0.010, shutdown_c=150, resume_c=130, boost=EN_BOOST, boost_startup=0.020
    ),
    settings=_SETTINGS,
    variant=lambda values: corrected(CHIP, values.get('layout_file')),
    enable_pin=EnablePin('NRST', low_time=0.001, ready_time=0.001),  # see the wiring table
)
