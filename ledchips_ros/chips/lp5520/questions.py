"""What SNVS440A leaves open about the LP5520."""

from ledchips_ros.chips.eeprom.questions import EEPROM_QUESTIONS
from ledchips_ros.chips.questions import Question, bare_read_question

_TABLE = (
    '`calibration_file` does not depend on it. Burning new coefficients on a real bus needs '
    '`accept_assumed_scale`.'
)

QUESTIONS = (
    Question(
        'brc_off',
        'Which bit of 04h is `brc_off`? The datasheet prints both, and the other one reads 0.',
        {'bit_4': 'bit 4', 'bit_3': 'bit 3'},
        'It writes both bits, and from then on uses the one that reads back.',
    ),
    Question(
        'coefficient',
        'What is a coefficient in the EEPROM?',
        {
            'per_degree': 'signed PWM counts per °C',
            'per_segment': 'signed PWM counts per segment of 16 °C',
            'unsigned': 'unsigned PWM counts per °C',
        },
        _TABLE,
    ),
    Question(
        'sensor_bytes',
        "Do the chip's own LM20K, LM20B and SHF bytes make it find the LED's temperature?",
        {'matched': 'they do', 'mismatched': 'they do not; the model is then 16 °C too warm'},
        _TABLE,
    ),
    Question(
        'ready_in_standby',
        'What does `ee_ready` read in standby? The datasheet gives both as its reset value.',
        {'high': '1', 'low': '0'},
        'It looks at the bit only while the chip is active.',
    ),
    Question(
        'thermal_restart',
        'Does the end of a thermal shutdown reload the working copy?',
        {'keeps_settings': 'no', 'reloads': 'yes, since the chip passes through STARTUP'},
        'While the two copies differ, it keeps checking the working copy, and writes it again; see '
        '[Sensors and faults](#sensors-and-faults).',
    ),
    Question(
        'pwm_overflow',
        'What becomes of a corrected PWM value above 4095?',
        {'saturates': 'it stays at 4095', 'wraps': 'it starts again from 0'},
        'It never writes a correction that could take a value of the table past 4095.',
    ),
    bare_read_question('PCF8574', past_last_read='The registers after the last one read.'),
    *EEPROM_QUESTIONS,
)
