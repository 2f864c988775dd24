"""The facts about the LP5562 that no source settles."""

from ledchips_ros.chips.questions import Question

QUESTIONS = (
    Question(
        'reset_write',
        'Does the chip acknowledge the write that resets it?',
        {
            'acknowledged': 'It does, as the U-Boot driver requires.',
            'unacknowledged': 'It resets before it can acknowledge.',
        },
        'It ignores the result of that write, and reads the reset values back.',
    ),
    Question(
        'load_mode',
        'When does load mode take effect?',
        {
            'at_once': 'Program bytes may follow the mode at once.',
            'delayed': 'After 153 µs. Earlier program bytes are lost.',
        },
        'It waits 200 µs, as the Linux driver does, and reads every new program back.',
    ),
    Question(
        'read_back',
        'When do OP_MODE and the EXEC bits read back what was written?',
        {
            'at_once': 'At once.',
            'delayed': 'After 153 µs and 488 µs, since they follow the 32 kHz clock.',
        },
        'It waits that long before it reads them.',
    ),
    Question(
        'sequential_read',
        'What follows the first byte of a sequential read of program memory?',
        {'zeros': 'Zeros.', 'repeated': 'The first byte again.'},
        'It reads program memory one byte at a time.',
    ),
    Question(
        'set_pwm',
        'When does `set_pwm` change the output?',
        {'end_of_tick': 'At the end of its 0.49 ms.', 'start_of_tick': 'At their start.'},
        'Either way, periods are the same, and an edge moves by less than 0.5 ms.',
    ),
    Question(
        'loop_counters',
        'Does a write to a program counter clear the counters of its loops?',
        {'cleared': 'Loops start again.', 'kept': 'A loop carries on with its count.'},
        'It restarts an engine by disabling it. Only `SET_PC` writes a program counter.',
    ),
    Question(
        'stored_triggers',
        'What becomes of the triggers that an engine has stored when it leaves run mode?',
        {'dropped': 'They are lost.', 'kept': 'They can end a wait of its next program.'},
        'Compiled patterns use no triggers. A program of yours that follows another with '
        'triggers may pass its first wait early.',
    ),
    Question(
        'undefined_word',
        'What does a word do that is no instruction?',
        {'skipped': 'Nothing, for 0.49 ms.', 'ends': 'It ends the program.'},
        'It refuses a program in which such a word can run.',
    ),
)
