"""The LP8545's registers. SNVS635C, tables 2 and 3."""

from typing import Any

from ledchips_ros.chips import sensors
from ledchips_ros.chips.eeprom.settings import EEPROM_IMAGE
from ledchips_ros.chips.lp8545 import pwm
from ledchips_ros.chips.pins import EnablePin
from ledchips_ros.chips.spec import Chip, Power
from ledchips_ros.registers import Choice, Field, Linear, Register, Table, Unit
from ledchips_ros.settings import Boolean, Number, Setting

OUTPUTS = ('OUT1', 'OUT2', 'OUT3', 'OUT4', 'OUT5', 'OUT6')
FACTORY_IMAGE = bytes.fromhex('7F B5 AF 7B 28 CF 64 2D')

BRT = Field(Register(0x00))

DEVICE_CONTROL = Register(0x01)
BRT_MODE = Field(
    DEVICE_CONTROL,
    (2, 1),
    Choice({'pwm_input': (0, 1), 'register': 2, 'pwm_direct': 3}),
    parameter='brightness_mode',
    default='register',
    doc='Claims set the brightness, or the duty of the PWM pin does, or that pin drives the '
    'outputs directly. In the last two the light takes no claim.',
)
BL_CTL = Field(DEVICE_CONTROL, 0)

FAULT = Register(0x02, read_only=True, clear_on_read=True)
OPEN, SHORT, TWO_CHANNELS, ONE_CHANNEL, BL_FAULT, OCP, TSD, UVLO_FAULT = (
    Field(FAULT, bit) for bit in range(7, -1, -1)
)
DETECTION_TIME = 0.05  # of an overload; the datasheet gives none for the other faults

ID = Register(0x03, reset=0xFC, read_only=True)
PANEL, MFG, REV = Field(ID, 7), Field(ID, (6, 3)), Field(ID, (2, 0))

DIRECT_CONTROL = Register(0x04)
DIRECT = {
    output: Field(
        DIRECT_CONTROL,
        bit,
        parameter=f'direct_control.{output}',
        default=False,
        doc=f'Force {output} fully on while the node is active.',
    )
    for bit, output in enumerate(OUTPUTS)
}

TEMP_MSB = Field(Register(0x05, read_only=True))  # reading it latches TEMP_LSB
TEMP_LSB = Field(Register(0x06, read_only=True), (7, 5))

EEPROM_CONTROL = Register(0x72, volatile=True, write_acts=True)
EE_READY = Field(EEPROM_CONTROL, 7, read_only=True)
EE_INIT, EE_PROG, EE_READ = (Field(EEPROM_CONTROL, bit) for bit in (2, 1, 0))
EEPROM_TIME = 0.2

EEPROM = tuple(Register(at, reset=byte) for at, byte in enumerate(FACTORY_IMAGE, 0xA0))


def _stored(at: int, bits: int | tuple[int, int], unit: Unit | None, name: str, doc: str) -> Field:
    return Field(EEPROM[at], bits, unit, parameter=name, doc=doc)


def _steps(symbol: str, *values: Any) -> Choice:
    return Choice({value: code for code, value in enumerate(values)}, symbol)


CURRENT = Field(EEPROM[0])
BOOST_FREQ = _stored(
    1, (7, 6), _steps('kHz', 156, 312, 625, 1250), 'boost.frequency_khz', 'Switching frequency.'
)
EN_LED_FAULT = _stored(1, 5, None, 'led_fault.enable', 'Detect open and shorted strings.')
TEMP_LIM = _stored(
    1,
    (4, 3),
    _steps('°C', 'off', 110, 120, 130),
    'thermal_limit_c',
    'Above it the duty falls by 2% of full scale per degree. That is not a fault.',
)
SLOPE = _stored(
    1,
    (2, 0),
    _steps('ms', 0, 50, 75, 100, 150, 200, 300, 500),
    'slope_ms',
    'How long a change of brightness takes. Give 0 for crisp patterns.',
)
ADAPTIVE_LIGHT = _stored(2, 7, None, 'boost.light_load', 'Adapt in a way that suits light loads.')
ADAPTIVE_SLOW = _stored(
    2, 6, _steps('PWM cycles', 1, 16), 'boost.adapt_every', 'How often the voltage is adjusted.'
)
ADV_SLOPE = _stored(2, 5, None, 'advanced_slope', 'Shape the slope to look smooth.')
EN_EXT_FET = _stored(2, 4, None, 'boost.external_fet', 'Drive an external FET from the GD pin.')
EN_ADAPT = _stored(2, 3, None, 'boost.adaptive', 'Follow the voltage that the strings need.')
EN_BOOST = _stored(2, 2, None, 'boost.enable', 'Run the boost converter.')
BOOST_IMAX = _stored(
    2, (1, 0), _steps('A', 0.9, 1.4, 2.0, 2.5), 'boost.current_limit_a', 'Peak inductor current.'
)
UVLO = _stored(
    3,
    (7, 6),
    _steps('V', 'off', 2.7, 5.7, 8.7),
    'uvlo_v',
    'The outputs stop when VIN falls to 2.7, 5.4 or 8.1 V, and resume at 2.76, 5.7 or 8.73 V.',
)
EN_PSPWM = _stored(3, 5, None, 'phase_shift', 'Delay each output by a sixth of a PWM period.')
PWM_FREQ = Field(EEPROM[3], (4, 0))
PWM_RESOLUTION = _stored(
    4,
    (7, 6),
    _steps('MHz', *pwm.CLOCKS_MHZ),
    'pll_frequency_mhz',
    'A faster clock gives finer PWM and draws more. Unset, it follows pwm_frequency_hz.',
)
EN_I_RES = _stored(
    4,
    5,
    None,
    'use_iset_resistor',
    'Scale the current by the ISET resistor. Unset, a current_ma uses the resistor if '
    'iset_resistor_ohm is given.',
)
LED_FAULT_THR = _stored(
    4,
    (4, 3),
    _steps('V', 2.3, 3.3, 4.3, 5.3),
    'led_fault.threshold_v',
    'How far the voltages of the strings may differ.',
)
DRV_HEADR = _stored(
    4, (2, 0), Linear(125, 'mV', 125), 'boost.headroom_mv', 'The margin above saturation.'
)
EN_VSYNC = _stored(5, 7, None, 'vsync.enable', 'Lock to VSYNC. Unset, a vsync.rate_hz turns it on.')
DITHER = _stored(
    5, (6, 5), _steps('bits', 0, 1, 2, 3), 'dither_bits', 'Extra resolution in a slope.'
)
VBOOST = _stored(
    5,
    (4, 0),
    Linear(1, 'V', 10, codes=(0, 30)),
    'boost.voltage',
    'With boost.adaptive, the voltage to start from. A divider on FB scales it.',
)
PLL_HIGH, PLL_LOW = Field(EEPROM[6]), Field(EEPROM[7], (7, 3))
EN_F_RES = _stored(
    7,
    2,
    None,
    'use_fset_resistor',
    'The FSET resistor sets the PWM frequency. Unset, a pwm_frequency_hz turns it off.',
)
HYSTERESIS = _stored(
    7,
    (1, 0),
    _steps('bits', 'off', 11, 10, 8),
    'hysteresis_bits',
    'A change on the PWM pin of less than one step at this resolution is ignored.',
)

CHIP = Chip(
    name='lp8545',
    summary='A backlight driver: a 40 V boost converter and six current sinks with one brightness.',
    datasheet='SNVS635C',
    addresses=(0x2C,),
    outputs=OUTPUTS,
    lights={'backlight': OUTPUTS},
    table=Table(globals()),
    power=Power(BL_CTL, 0.002, shutdown_c=150, resume_c=130, boost=EN_BOOST, boost_startup=0.004),
    settings=(
        Setting(
            'current_ma',
            Number(0, 50, 'mA'),
            None,
            'The current of each lit string: up to 30 mA, or more with an ISET resistor.',
        ),
        Setting(
            'iset_resistor_ohm',
            Number(1e3, 1e6, 'ohm'),
            None,
            'The resistor on ISET. If it is unset, a current that it scales is unknown.',
            fixed=True,
        ),
        Setting(
            'pwm_frequency_hz',
            Number(600, 20_000, 'Hz'),
            None,
            'The chip uses its nearest frequency, up to 19232 Hz, at the finest resolution.',
        ),
        Setting(
            'fset_resistor_ohm',
            Number(1e4, 1e7, 'ohm'),
            None,
            'The resistor on FSET. If it is unset, a frequency that it sets is unknown.',
            fixed=True,
        ),
        Setting('vsync.rate_hz', Number(58, 55000, 'Hz'), None, 'The rate of the VSYNC signal.'),
        Setting(
            'enable_low_when_off',
            Boolean(),
            False,
            'Lower `enable_pin` on deactivation and exit, as the datasheet asks with VSYNC.',
        ),
        Setting(
            'temperature.scale',
            Number(-100, 100, '°C'),
            None,
            'The degrees per step of the temperature code. The datasheet gives none.',
        ),
        Setting('temperature.offset', Number(-1e4, 1e4, '°C'), None, 'The degrees at a code of 0.'),
        EEPROM_IMAGE,
        *sensors.SETTINGS,
    ),
    enable_pin=EnablePin('EN', low_time=0.05, ready_time=0.006),
    fault_pin='FAULT',
)
