"""What SNVS635C leaves open about the LP8545."""

from ledchips_ros.chips.eeprom.questions import EEPROM_QUESTIONS
from ledchips_ros.chips.questions import Question

QUESTIONS = (
    *EEPROM_QUESTIONS,
    Question(
        'recovery',
        'Does the chip reload its EEPROM when it recovers from undervoltage or overcurrent?',
        {'keeps_settings': 'it keeps the working copy', 'reloads': 'it reloads the stored copy'},
        'It verifies A0h to A7h after any fault. With `max_current_ma`, the light is off until '
        'that is done.',
    ),
    Question(
        'led_detection',
        'Are open and shorted strings detected while they are dark?',
        {'while_lit': 'only while they are lit', 'always': 'also while they are dark'},
        'A failed string stays reported until the light has been on for 0.1 s with no fault.',
    ),
    Question(
        'fault_return',
        'Reading 02h clears it. When does a fault that persists set its bit again?',
        {'at_once': 'at once', 'after_detection': 'after its detection time, modelled as 50 ms'},
        'After a fault, it waits at least 0.1 s before it reads 02h again.',
    ),
    Question(
        'open_string',
        'Does reading 02h return an open string to the adaptive boost loop?',
        {'stays_out': 'no', 'rejoins': 'yes, so each reading raises the voltage again'},
        'While a string is open and the boost is adaptive, it reads 02h less and less often, down '
        'to once in 8 s.',
    ),
)
