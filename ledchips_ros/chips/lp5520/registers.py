"""The LP5520's registers. SNVS440A, "LP5520 Registers, Control Bits and Default Values"."""

from ledchips_ros.chips import sensors
from ledchips_ros.chips.eeprom.settings import EEPROM_IMAGE
from ledchips_ros.chips.pins import EnablePin
from ledchips_ros.chips.spec import Chip, Power, Spi
from ledchips_ros.registers import Choice, Field, Linear, Register, Table
from ledchips_ros.settings import Boolean, FilePath, ListOf, Number, Options, Setting

OUTPUTS = ('R', 'G', 'B')
MILLIAMPS = Linear(0.235, 'mA', codes=(0, 255))
FACTOR = Linear(1 / 128, codes=(0, 255))

RGB_CONTROL = Register(0x00, reset=0x10)
SEQ_MODE = Field(RGB_CONTROL, (7, 6), Choice({'off': 0, 2: 1, 3: 2, 4: 3}, 'pulses'))
EN_FADE = Field(
    RGB_CONTROL,
    5,
    parameter='fade',
    doc='Fade for 520 ms at on, at off, and when log_brightness changes. Not in manual mode.',
)
FADE_TIME = 0.52
PWM_FAST = Field(
    RGB_CONTROL,
    4,
    Choice({1220: 0, 19520: 1}, 'Hz'),
    parameter='pwm_frequency_hz',
    doc='PWM frequency. Manual mode has no PWM.',
)
RGB_AUTO = Field(RGB_CONTROL, 3)
EN = {output: Field(RGB_CONTROL, bit, name=f'EN_{output}') for bit, output in enumerate(OUTPUTS)}

CURRENT = {o: Field(Register(at, reset=0x55), unit=MILLIAMPS) for at, o in enumerate(OUTPUTS, 1)}

PWM_BRIGHTNESS = Register(0x04)
BRC_OFF = Field(PWM_BRIGHTNESS, (4, 3))  # one of these two bits; see questions.py
BRI = Field(
    PWM_BRIGHTNESS,
    (2, 0),
    Choice({v: i for i, v in enumerate((0.8, 1.6, 3.1, 6.3, 12.5, 25.0, 50.0, 100.0))}, '%'),
    parameter='log_brightness',
    default=100.0,
    doc='Scales all three PWM values, and keeps the white balance. Not in manual mode.',
)

VPROG = Field(
    Register(0x05),
    (4, 0),
    Linear(1, 'V', codes=(5, 20)),
    parameter='boost.voltage',
    doc='The output voltage while boost.adaptive is off.',
)

CONTROL = Register(0x06, reset=0x04)
ADC_CH = Field(CONTROL, 5, Choice({'s1': 0, 's2': 1}))
COMP_SEL = Field(
    CONTROL,
    4,
    Choice({'s1': 0, 's2': 1}),
    parameter='compensation_input',
    doc='The ADC input that picks the PWM values from the EEPROM.',
)
EN_AUTOLOAD = Field(
    CONTROL, 3, parameter='boost.autoload', doc='Load the converter, so that it skips no pulses.'
)
VOUT_AUTO = Field(
    CONTROL,
    2,
    parameter='boost.adaptive',
    doc='Follow the voltage that the LEDs need. Unset, a boost.voltage turns it off.',
)
EN_BOOST = Field(CONTROL, 1, parameter='boost.enable', default=True, doc='Run the boost converter.')
NSTBY = Field(CONTROL, 0)

ADC_HIGH = Field(Register(0x08, read_only=True), (3, 0))  # to be read first
ADC_LOW = Field(Register(0x09, read_only=True))

CORRECTION = {o: Field(Register(at, reset=0x80), unit=FACTOR) for at, o in enumerate(OUTPUTS, 0x0A)}

EEPROM_CONTROL = Register(0x0D, volatile=True, write_acts=True)
EE_READY = Field(EEPROM_CONTROL, 7, read_only=True)
EE_ERASE, EE_PROG, EE_READ = (Field(EEPROM_CONTROL, bit) for bit in (6, 5, 4))
EE_PAGE = Field(EEPROM_CONTROL, (1, 0))
EEPROM_TIME = 0.1
EEPROM_VOLTS = 0x12

PAGE = tuple(Register(address, volatile=True) for address in range(0x40, 0x60))

CHIP = Chip(
    name='lp5520',
    summary='An RGB backlight driver: a 20 V boost converter, three 60 mA current sinks, and a '
    'white balance that follows a temperature sensor.',
    datasheet='SNVS440A',
    addresses=(0x20, 0x21),
    outputs=OUTPUTS,
    lights={'rgb': OUTPUTS},
    table=Table(globals()),
    power=Power(NSTBY, 0.01, shutdown_c=160, resume_c=140, boost=EN_BOOST, boost_startup=0.02),
    spi=Spi(bursts=True),
    settings=(
        Setting(
            'mode',
            Options('manual', 'automatic', 'sequential', 'stand_alone'),
            None,
            'How a colour is made. If it is unset: automatic with a calibration_file, else manual.',
        ),
        Setting(
            'calibration_file',
            FilePath(),
            '',
            'Measurements of the LED (CSV), from which the node keeps the white balance.',
            fixed=True,
        ),
        Setting(
            'calibration.saturate_above_c',
            Number(0, 120, '°C'),
            104.0,
            'Above this temperature the duties stop rising. A lower one gives more light.',
            fixed=True,
        ),
        Setting(
            'calibration.white',
            ListOf(Number(0.001, 0.999), 2),
            None,
            "The CIE x and y of white. If it is unset, the LED's own colour at 25 °C is kept.",
            fixed=True,
        ),
        EEPROM_IMAGE,
        Setting(
            'sequential_pulses',
            Number(2, 4, integer=True),
            2,
            'PWM pulses of 820 µs for each trigger, in sequential mode.',
        ),
        *(
            Setting(
                f'current_ma.{output}',
                MILLIAMPS,
                None,
                f"The current of {output} at full level. If it is unset: the EEPROM's where its "
                'table is used, else 20 mA.',
            )
            for output in OUTPUTS
        ),
        *(
            Setting(
                f'correction.{output}',
                FACTOR,
                1.0,
                f'Multiplies the PWM value of {output}, as for ageing. Not in manual mode.',
            )
            for output in OUTPUTS
        ),
        Setting(
            'temperature.enable',
            Boolean(),
            True,
            'Publish S1 as the temperature of an LM20.',
            grade='sibling',
        ),
        Setting(
            'illuminance.lux_per_volt',
            Number(0, 1e7, 'lx/V'),
            None,
            'Publish S2 as illuminance, with this scale. Unset or 0, S2 is not read.',
        ),
        *sensors.SETTINGS,
    ),
    enable_pin=EnablePin('NRST', low_time=10e-6, ready_time=0.001),
)
