"""Forms that people try and that we do not read, so that a refusal can name them."""

import re

_ARRAY = 'give its words as a C array, such as {0x40, 0xFF}'
_FORMS = {
    r'ros__parameters': 'a rig, which holds no program',
    r'(?m)^[ \t]*"?(?:patterns|keyframes)"?\s*:': 'a pattern file; "ledchips pattern" compiles it',
    r'\A\s*[{\[]\s*"': 'JSON with no list of engine words',
    r'\A\s*<[?!A-Za-z]': 'XML or HTML, which is not read; save the program as plain text',
    r'(?m)^(?:diff --git|@@ -[0-9])': 'a patch, which is not read; give the file that it makes',
    r'\bcompatible\s*=\s*"': 'a device tree, which holds no program',
    r'(?m)^S[0-3][0-9A-F]{10,}\s*$': f'in Motorola S-records, which are not read; {_ARRAY}',
    r'(?im)^[ \t]*[0-9a-f]{4}[ \t]+(?:set_pwm|wait|ramp)\b': (
        'a listing with no line numbers or addresses, which is not read; keep only its words'
    ),
    r'\bled_pattern\b': "for a pattern that is built into Linux; give the kernel's C file instead",
    r'\bi2c(?:set|transfer)\b': 'a script that writes no program memory of an LP5562',
    r'(?m)\A#!|^[ \t]*echo\s': 'a script that loads no engine through sysfs',
    r'\[u(?:8|16)\b|\[\](?:byte|uint)': f'Rust or Go, which is not read; {_ARRAY}',
    r'(?m)(?:\A\s*|=\s*|\(\s*)\[\s*[0-9]|^(?:import|def) ': (
        'Python or a list, but no whole list of engine words is assigned to a name in it'
    ),
    r'(?m)^[ \t]*#\s*(?:include|define)\b|[)}"];\s*$': (
        'C source with no array of engine words; calls that build a program are not read'
    ),
}

UNKNOWN = (
    "it is in no form that is read: TI's .src, .lst, .hex, .he2 or .bin, C, Python, JSON, "
    'Linux firmware, a sysfs or i2cset script, an mce pattern, or the output of i2cdump or xxd'
)


def name_of_form(text: str) -> str:
    """Say what the text is, or return nothing if that is not known."""
    return next((f'it is {form}' for sign, form in _FORMS.items() if re.search(sign, text)), '')
