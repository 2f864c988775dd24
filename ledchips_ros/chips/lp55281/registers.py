"""The LP55281's registers. SNVS458D, 7.6."""

from ledchips_ros.chips.pins import EnablePin
from ledchips_ros.chips.spec import Chip, Power, Spi
from ledchips_ros.registers import Choice, Field, Linear, Register, Table
from ledchips_ros.settings import Boolean, Number, Setting

SETS = {n: (f'R{n}', f'G{n}', f'B{n}') for n in (1, 2, 3, 4)}
SET_OF = {output: n for n, outputs in SETS.items() for output in outputs}
OUTPUTS = (*SET_OF, 'ALED')  # in the order of their registers, and of table 8

FULL_PWM = 63
DEFAULT_R_RGB = 8200.0
ALED_MA = 15.0
ALED_UNIT = Linear(ALED_MA / 255, 'mA')

_QUARTERS = Choice({25: 0, 50: 1, 75: 2, 100: 3}, '%')
_COLORS = {'R': 'RED', 'G': 'GREEN', 'B': 'BLUE'}

LED = {
    output: Register(address, name=_COLORS[output[0]] + output[1])
    for address, output in enumerate(SET_OF)
}
IPLS = {output: Field(register, (7, 6), _QUARTERS) for output, register in LED.items()}
PWM = {output: Field(register, (5, 0)) for output, register in LED.items()}
ALED = Field(Register(0x0C), unit=ALED_UNIT)

AUDIO_SYNC_CTRL1 = Register(0x0D, reset=0x03)
GAIN_SEL = Field(
    AUDIO_SYNC_CTRL1,
    (7, 5),
    Choice({0: 0, -6: 1, -12: 2, -18: 3, -24: 4, -31: 5, -37: 6, -46: 7}, 'dB'),
    parameter='audio.gain_db',
    doc='Input gain without AGC. 0 dB suits 10 mV peak to peak, and -46 dB 1600 mV.',
)
DC_FREQ = Field(
    AUDIO_SYNC_CTRL1,
    4,
    Choice({80: 0, 510: 1}, 'Hz'),
    parameter='audio.high_pass_hz',
    doc='Corner of the input filter.',
)
EN_AGC = Field(AUDIO_SYNC_CTRL1, 3, parameter='audio.agc', doc='Automatic gain control.')
EN_SYNC = Field(
    AUDIO_SYNC_CTRL1,
    2,
    parameter='audio.sync',
    default=False,
    doc='ALED follows the audio inputs, up to 15 mA, and takes no claim.',
)
SPEED_CTRL = Field(
    AUDIO_SYNC_CTRL1,
    (1, 0),
    Choice({'fastest': 0, 15: 1, 7.6: 2, 3.8: 3}, 'Hz'),
    parameter='audio.speed_hz',
    doc='How often ALED follows the audio.',
)

AUDIO_SYNC_CTRL2 = Register(0x0E)
THRESHOLD = Field(
    AUDIO_SYNC_CTRL2,
    (3, 0),
    Linear(0.18, 'mV'),
    parameter='audio.threshold_mv',
    doc='Quieter input is ignored; 0 is off. Table 5 gives only four of the steps.',
    grade='assumed',
)

_VOLTS = (4.0, 4.25, 4.4, 4.55, 4.7, 4.85, 5.0, 5.15, 5.3)
BOOST_OUTPUT = Register(0x0F, reset=0x3F)
BOOST = Field(
    BOOST_OUTPUT,
    unit=Choice({volts: (1 << ones) - 1 for ones, volts in enumerate(_VOLTS)}, 'V'),
    parameter='boost.voltage',
    doc='Output of the boost converter.',
)
BOOST_CODES = tuple((1 << ones) - 1 for ones in range(len(_VOLTS)))

FREQUENCY_SELECTIONS = Register(0x10, reset=0x07)
FPWM = Field(
    FREQUENCY_SELECTIONS,
    (5, 4),
    Choice({9920: 0, 19840: 1, 39680: (2, 3)}, 'Hz'),
    parameter='pwm_frequency_hz',
    doc='PWM frequency of the RGB outputs.',
)
FRQ_SEL = Field(
    FREQUENCY_SELECTIONS,
    (2, 0),
    Choice({1000: 1, 1670: (3, 2), 2000: (7, 4, 5, 6)}, 'kHz'),
    parameter='boost.frequency_khz',
    doc='Switching frequency of the boost converter.',
)

ENABLES = Register(0x11)
NSTBY = Field(ENABLES, 7)
EN_BOOST = Field(
    ENABLES,
    6,
    parameter='boost.enable',
    default=True,
    doc='Turn it off if the LEDs have another supply.',
)
EN_AUTOLOAD = Field(
    ENABLES, 5, parameter='boost.autoload', doc='An active load that stops pulse skipping.'
)
EN_RGB = {
    n: Field(
        ENABLES,
        n - 1,
        parameter=f'rgb{n}.enable',
        default=True,
        doc=f'The drivers of R{n}, G{n} and B{n}. Off, they draw nothing and take no claim.',
        name=f'EN_RGB{n}',
    )
    for n in SETS
}

LED_TEST = Register(0x12)
EN_LTEST = Field(LED_TEST, 4)
MUX_LED = Field(LED_TEST, (3, 0))
MUX_BOOST = 0x0F
CONVERSION_TIME = 128e-6
ADC_OUTPUT = Field(Register(0x13, read_only=True), unit=Linear(0.027345, 'V'))

RESET = Register(0x60, write_acts=True)


def rated_load_ma(volts: float) -> float:
    """6.5 gives 400 mA at 4 V and 300 mA at 5 V. Above 5 V, we keep to the same power."""
    return 400.0 if volts <= 4 else 300 * min(5 / volts, 1.0)


_SETTINGS = (
    *(
        Setting(
            f'current_ma.{output}',
            Number(0, 40, 'mA'),
            None,
            f'Current of {output}, rounded down to a quarter of what `r_rgb_ohm` gives.',
        )
        for output in SET_OF
    ),
    Setting('current_ma.ALED', ALED_UNIT, None, 'Current of ALED at full level; unset, 15 mA.'),
    Setting(
        'r_rgb_ohm',
        Number(3075, 1e6, 'ohm'),
        None,
        'The resistor on IRGB. The full current is 123 V divided by it. If it is unset, the node '
        'assumes 8200, which gives 15 mA, and warns of that on a real bus.',
        fixed=True,
    ),
    Setting(
        'led_supply_voltage',
        Number(0, 6, 'V'),
        0.0,
        "The voltage of the LEDs' own supply, or 0 if the boost converter feeds them.",
        fixed=True,
    ),
    Setting('fine_dimming', Boolean(), False, 'Dim with the lower current steps as well as PWM.'),
    Setting(
        'led_test.at_start', Boolean(), False, 'Test every LED once, at the start.', fixed=True
    ),
    Setting(
        'led_test.period',
        Number(0, 86400, 's'),
        0.0,
        'Test each output this often while it is fully on, with no flash; 0 is off.',
    ),
    Setting('led_test.min_forward_voltage', Number(0, 7, 'V'), 1.0, 'Below it, an LED is short.'),
    Setting('led_test.max_forward_voltage', Number(0, 7, 'V'), 4.0, 'Above it, an LED is open.'),
)

CHIP = Chip(
    name='lp55281',
    summary=(
        'Four RGB lights with 6-bit PWM, one LED that can follow audio, a boost converter, and an '
        'ADC that finds open and shorted LEDs.'
    ),
    datasheet='SNVS458D',
    addresses=(0x4C, 0x4D),
    outputs=OUTPUTS,
    lights={**{f'rgb{n}': outputs for n, outputs in SETS.items()}, 'aled': ('ALED',)},
    table=Table(globals()),
    power=Power(
        NSTBY, startup=0.010, shutdown_c=160, resume_c=140, boost=EN_BOOST, boost_startup=0.010
    ),
    spi=Spi(bursts=False),
    settings=_SETTINGS,
    enable_pin=EnablePin('NRST', low_time=10e-6, ready_time=0.0),  # 6.5; it names no wait after it
)
