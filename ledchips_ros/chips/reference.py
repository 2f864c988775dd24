"""Writes the tables of each chip's page: python -m ledchips_ros.chips.reference DIR [CHIP ...]

A page is ordinary Markdown. Only what stands between its markers is generated.
"""

import re
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path

from ledchips_ros import chips
from ledchips_ros.chips.questions import Question
from ledchips_ros.chips.spec import Chip
from ledchips_ros.errors import pick
from ledchips_ros.registers import Field, Register

_FLAGS = ('volatile', 'read_only', 'clear_on_read', 'read_acts', 'write_acts')
_MARKED = re.compile(r'<!-- generated: (\w+) -->.*?<!-- end -->', re.DOTALL)
_WHOLLY_GENERATED = '<!-- Generated from '
"""How earlier releases began a page. Such a page has no prose of its own."""

_NEW_PAGE = """\
# {title}

{facts}

## Wiring

{wiring}

## Notes

{notes}

## Open questions

No source settles these facts, so the driver is tested under every answer. The simulator
takes the first answer, unless the rig chooses another with `model_answers.<question>`.

{questions}

## Parameters

The node has these parameters and [those of every chip](../nodes/chip.md#parameters).
A register setting with no default keeps what the chip holds until you set it.

{parameters}

## Registers

{registers}
"""


def page(name: str, existing: str = '') -> str:
    """Return the existing page with its generated parts up to date, or else a new page."""
    parts = {
        key: f'<!-- generated: {key} -->\n{text}\n<!-- end -->'
        for key, text in _parts(name).items()
    }
    if not existing or existing.startswith(_WHOLLY_GENERATED):
        return _NEW_PAGE.format(title=name.upper(), **parts)
    return _MARKED.sub(lambda found: parts[pick(found[1], parts, 'generated part')], existing)


def _parts(name: str) -> dict[str, str]:
    chip, model = chips.driver_class(name).CHIP, chips.model_class(name)
    addresses = ', '.join(f'0x{address:02X}' for address in chip.addresses)
    lights = ', '.join(f'`{light}` ({" ".join(pins)})' for light, pins in chip.lights.items())
    inputs = ', '.join(f'`{key}` ({value:g})' for key, value in model.INPUTS.items())
    faults = ', '.join(f'`{fault}`' for fault in ('bus_error', 'power_cycle', *model.FAULTS))
    facts = [
        f'| Datasheet | {chip.datasheet} |',
        f'| Bus | I2C at {addresses}{", or SPI" if chip.spi else ""} |',
        f'| Default lights | {lights} |',
        f'| Example rig | [config/{name}.yaml](../../config/{name}.yaml) |',
        f'| Simulator inputs | {inputs} |',
        f'| Simulator faults | {faults} |',
    ]
    wiring = (f'| {pin} | {advice} |' for pin, advice in chip.wiring)
    questions = map(_question_row, model.QUESTIONS)
    return {
        'facts': f'{chip.summary}\n\n' + _table('| | |', facts),
        'wiring': _table('| Pin | Connection |', wiring),
        'notes': chip.notes.strip(),
        'questions': _table('| Question | Answers | What the driver does |', questions),
        'parameters': _table('| Name | Accepts | Default | Meaning |', _parameter_rows(chip)),
        'registers': _table('| Address | Name | Reset | Fields | Rules |', _register_rows(chip)),
    }


def _table(heading: str, rows: Iterable[str]) -> str:
    return '\n'.join([heading, '|---' * (heading.count('|') - 1) + '|', *rows])


def _question_row(question: Question) -> str:
    answers = '<br>'.join(f'`{name}`: {meaning}' for name, meaning in question.answers.items())
    return f'| `{question.name}`: {question.text} | {answers} | {question.handling} |'


def _parameter_rows(chip: Chip) -> Iterator[str]:
    for setting in chip.all_settings():
        default = '' if setting.default in (None, '') else f'`{str(setting.default).lower()}`'
        doc = setting.description + (' Fixed at start.' if setting.fixed else '')
        yield f'| `{setting.name}` | {setting.kind.describe()} | {default} | {doc} |'


def _register_rows(chip: Chip) -> Iterator[str]:
    blocks: list[list[Register]] = []  # a memory is one row
    for register in chip.table.registers.values():
        stem, _, index = register.name.rpartition('_')
        continues = blocks and blocks[-1][0].name == f'{stem}_0' and index.isdigit()
        if continues and not chip.table.fields_of(register):
            blocks[-1].append(register)
        else:
            blocks.append([register])
    for first, *rest in blocks:
        where = f'{first.address:02X}h' + (f' to {rest[-1].address:02X}h' if rest else '')
        name = first.name.removesuffix('_0') if rest else first.name
        fields = ', '.join(_field(field) for field in chip.table.fields_of(first))
        rules = [flag.replace('_', ' ') for flag in _FLAGS if getattr(first, flag)]
        if first.settle:
            rules.append(f'{first.settle * 1e6:.0f} µs between writes')
        if first.grade != 'confirmed':
            rules.append(f'**{first.grade}**')
        yield f'| {where} | {name} | {first.reset:02X}h | {fields} | {", ".join(rules)} |'


def _field(field: Field) -> str:
    bits = str(field.low) if field.width == 1 else f'{field.high}:{field.low}'
    return f'{field.name} {bits}' + ('' if field.grade == 'confirmed' else f' (**{field.grade}**)')


if __name__ == '__main__':
    for chip_name in sys.argv[2:] or chips.NAMES:
        file = Path(sys.argv[1], f'{chip_name}.md')
        text = file.read_text('utf-8') if file.exists() else ''
        file.write_text(page(chip_name, text), encoding='utf-8')
