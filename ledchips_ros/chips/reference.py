"""Writes the tables of each chip's page: python -m ledchips_ros.chips.reference DIR [CHIP ...]

A page is ordinary Markdown. Only what stands between its markers is generated.
"""

import re
import sys
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

from ledchips_ros import chips
from ledchips_ros.chips.questions import Question
from ledchips_ros.chips.spec import Chip
from ledchips_ros.endpoints import FEATURES, Endpoint
from ledchips_ros.errors import pick
from ledchips_ros.registers import Field, Register
from ledchips_ros.settings import Setting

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

The driver is [tested under every answer](../nodes/simulator.md#open-questions).

{questions}

## Topics and services

The node has [those of every chip](../nodes/chip.md#topics-and-services), and these:

{topics}

## Parameters

The node also has [those of every chip](../nodes/chip.md#parameters).

{parameters}

## Registers

{registers}
"""


def page(name: str, existing: str = '') -> str:
    """Return the existing page with its generated parts up to date, or else a new page."""
    parts = _parts(name)
    if not existing or existing.startswith(_WHOLLY_GENERATED):
        marked = {key: _marked(key, text) for key, text in parts.items()}
        return _NEW_PAGE.format(title=name.upper(), **marked)
    return fill(existing, parts)


def fill(text: str, parts: Mapping[str, str]) -> str:
    """Put each part between the markers that name it."""
    return _MARKED.sub(lambda at: _marked(at[1], parts[pick(at[1], parts, 'generated part')]), text)


def _marked(key: str, text: str) -> str:
    return f'<!-- generated: {key} -->\n{text}\n<!-- end -->'


def own_endpoints(name: str) -> list[Endpoint]:
    """Return the topics and services that only some chips have."""
    driver = chips.driver_class(name)
    features = (*driver.FEATURES, *getattr(driver, 'SENSORS', ()))
    return [endpoint for feature in features for endpoint in FEATURES.get(feature, [])]


def endpoint_table(endpoints: Iterable[Endpoint]) -> str:
    rows = []
    for name, role, kind, use in endpoints:
        folder = 'srv' if role == 'service' else 'msg'
        shown = f'`{kind}`' if '/' in kind else f'[{kind}](../../{folder}/{kind}.{folder})'
        rows.append(f'| `{name}` | {role} | {shown} | {use} |')
    return table('| Name | Role | Type | Use |', rows) if rows else 'None.'


def parameter_tables(settings: Iterable[Setting]) -> str:
    """Return a table of the settings that can change, and one of those that cannot."""
    settings = list(settings)
    tables = []
    for fixed, heading in ((False, 'Parameter'), (True, 'Fixed at start')):
        if rows := list(_parameter_rows(s for s in settings if s.fixed == fixed)):
            tables.append(table(f'| {heading} | Accepts | Default | Meaning |', rows))
    return '\n\n'.join(tables)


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
        'facts': f'{chip.summary}\n\n' + table('| | |', facts),
        'wiring': table('| Pin | Connection |', wiring),
        'notes': chip.notes.strip(),
        'questions': table('| Question | Answers | What the driver does |', questions),
        'topics': endpoint_table(own_endpoints(name)),
        'parameters': parameter_tables(chip.all_settings()),
        'registers': table('| Address | Name | Reset | Fields and rules |', _register_rows(chip)),
    }


def table(heading: str, rows: Iterable[str]) -> str:
    return '\n'.join([heading, '|---' * (heading.count('|') - 1) + '|', *rows])


def _question_row(question: Question) -> str:
    answers = '<br>'.join(f'`{name}`: {meaning}' for name, meaning in question.answers.items())
    return f'| `{question.name}`: {question.text} | {answers} | {question.handling} |'


def _parameter_rows(settings: Iterable[Setting]) -> Iterator[str]:
    """Settings that differ only in their names, or in their outputs, share a row."""
    alike: dict[tuple[str, str, str], list[Setting]] = {}
    for setting in settings:
        default = '' if setting.default in (None, '', []) else f'`{str(setting.default).lower()}`'
        doc, output = setting.description, setting.name.rpartition('.')[2]
        if output.isupper():
            doc = re.sub(rf'\b{re.escape(output)}\b', 'each output', doc)
        alike.setdefault((accepted(setting), default, doc), []).append(setting)
    for (accepts, default, doc), row in alike.items():
        names = ', <br>'.join(f'`{setting.name}`' for setting in row)
        doc = doc[:1].upper() + doc[1:] if row[1:] else row[0].description
        yield f'| {names} | {accepts} | {default} | {doc} |'


def accepted(setting: Setting) -> str:
    """Say what a setting accepts, more briefly than an error message does."""
    accepts = re.sub(r'a whole number from (.*)', r'\1, whole', setting.kind.describe())
    return accepts.replace('one of ', '').replace('true or false', 'Boolean')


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
        about = '; '.join(filter(None, [fields, ', '.join(rules)]))
        yield f'| {where} | {name} | {first.reset:02X}h | {about} |'


def _field(field: Field) -> str:
    bits = str(field.low) if field.width == 1 else f'{field.high}:{field.low}'
    return f'{field.name} {bits}' + ('' if field.grade == 'confirmed' else f' (**{field.grade}**)')


if __name__ == '__main__':
    for chip_name in sys.argv[2:] or chips.NAMES:
        file = Path(sys.argv[1], f'{chip_name}.md')
        text = file.read_text('utf-8') if file.exists() else ''
        file.write_text(page(chip_name, text), encoding='utf-8')
