"""A user's corrections to the LP5526's table, and access to fields wherever they have gone."""

from dataclasses import replace
from functools import reduce
from itertools import combinations
from operator import or_
from typing import Any

from ledchips_ros.chips.spec import Chip
from ledchips_ros.errors import InputError, SettingError, pick, quote
from ledchips_ros.files.document import mapping, top_level
from ledchips_ros.files.yaml_file import read_yaml
from ledchips_ros.registers import Choice, Field, Image, Register, Table, Unit
from ledchips_ros.settings import Number, as_address

FORMAT_VERSION = 1
CHECKED = 'from the layout file'
UNVERIFIED = ('assumed', 'sibling')

_BIT = Number(0, 7, integer=True)
_PERCENT = Number(0, 100, '%')


class Fields:
    """Gives access to the fields of an image by their names."""

    def __init__(self, table: Table, image: Image) -> None:
        self._fields = table.fields
        self._image = image

    def __getitem__(self, name: str) -> int:
        return self._image[self._fields[name]]

    def __setitem__(self, name: str, code: int) -> None:
        self._image[self._fields[name]] = int(code)

    def value(self, name: str) -> Any:
        return self._image.value(self._fields[name])

    def code(self, name: str, value: Any) -> int:
        return self._fields[name].unit.encode(value)

    def registers(self, *names: str) -> list[Register]:
        return [self._fields[name].register for name in names]


def to_check(table: Table) -> str:
    """List, register by register, what has no source and is not in the user's file."""
    parts = []
    for register in table.registers.values():
        doubts = ['its address'] if register.grade in UNVERIFIED else []
        doubts += [_place(f) for f in table.fields_of(register) if f.grade in UNVERIFIED]
        if doubts:
            parts.append(f'{register.address:02X}h {register.name} ({", ".join(doubts)})')
    return '; '.join(parts)


def corrected(chip: Chip, path: str | None) -> Chip:
    if not path:
        return chip
    try:
        document = read_yaml(path)
        try:
            table = corrected_table(chip.table, document)
        except InputError as error:
            raise InputError(f'{path}: {error}') from None
    except InputError as error:
        raise SettingError('layout_file', str(error)) from None
    return _with_table(chip, table)


def with_cc_sw_at(chip: Chip, bit: int) -> Chip:
    """Move CC_SW within its register. A field that is in the way takes its old place."""
    cc_sw = chip.table.fields['CC_SW']
    moves = {f.name: cc_sw.low for f in chip.table.fields_of(cc_sw.register) if f.mask >> bit & 1}
    return _with_table(chip, corrected_table(chip.table, {'fields': {**moves, 'CC_SW': bit}}))


def _with_table(chip: Chip, table: Table) -> Chip:
    fields, power = table.fields, chip.power
    boost = power.boost and fields[power.boost.name]
    power = replace(power, enable=fields[power.enable.name], boost=boost)
    return replace(chip, table=table, power=power, variant=None)


def corrected_table(table: Table, document: object) -> Table:
    top = top_level(document, ('fields', 'registers'), FORMAT_VERSION)
    registers = {register.name: replace(register, reset=0) for register in table.registers.values()}
    fields = {}
    bodies = mapping(top.get('fields') or {}, table.fields, '"fields:"')
    for name, field in table.fields.items():
        try:
            fields[name] = _corrected_field(field, registers, bodies.get(name, {}))
        except InputError as error:
            raise InputError(f'fields.{name}: {error}') from None
        fields[name].register.reset |= fields[name].into(0, field.of(field.register.reset))
    for name, body in mapping(top.get('registers') or {}, registers, '"registers:"').items():
        covered = reduce(or_, (f.mask for f in fields.values() if f.register is registers[name]), 0)
        try:
            _correct_register(registers[name], body, covered)
        except InputError as error:
            raise InputError(f'registers.{name}: {error}') from None
    _check_clashes(list(registers.values()), list(fields.values()))
    return Table({'REGISTERS': tuple(registers.values()), 'FIELDS': tuple(fields.values())})


def _correct_register(register: Register, body: object, covered: int) -> None:
    entry = mapping(body, ('address', 'reset'), 'a register')
    register.reset = _byte(entry.get('reset', register.reset))
    if stray := register.reset & ~covered:
        raise InputError(f'its reset sets the bits 0x{stray:02X}, where no field is')
    if 'address' in entry:
        register.address, register.grade = _byte(entry['address']), CHECKED


def _corrected_field(field: Field, registers: dict[str, Register], body: object) -> Field:
    given = body if isinstance(body, dict) else {'bits': body}
    entry = mapping(given, ('bits', 'register', 'values'), 'a field')
    register = registers[pick(entry.get('register', field.register.name), registers, 'register')]
    if register.volatile != field.register.volatile:
        raise InputError('GPIO_DATA holds DATA and nothing else')
    high, low = _bits(entry.get('bits', [field.high, field.low]))
    if high - low + 1 != field.width:
        raise InputError(f'it is {field.width} bits wide, not {high - low + 1}')
    return Field(
        register,
        (high, low),
        _choices(field, entry['values']) if 'values' in entry else field.unit,
        parameter=field.parameter,
        default=field.default,
        doc=field.doc,
        read_only=field.read_only,
        grade=CHECKED if entry else field.grade,
        name=field.name,
    )


def _choices(field: Field, values: object) -> Unit:
    unit = field.unit
    if not isinstance(unit, Choice):
        raise InputError('it has no choices to give values for')
    if not isinstance(values, list) or len(values) != 1 << field.width:
        raise InputError(f'values must list {1 << field.width} meanings, from code 0 up')
    kind = _PERCENT if field.name == 'BRIGHT' else unit  # the others can only be in another order
    meanings = [kind.parse(value) for value in values]
    if len(set(meanings)) != len(meanings):
        raise InputError('two of its values are the same')
    return Choice({meaning: code for code, meaning in enumerate(meanings)}, unit.symbol)


def _bits(value: object) -> tuple[int, int]:
    if isinstance(value, list) and len(value) == 1:
        value = value[0]
    if isinstance(value, int) and value >= 60:
        value = list(divmod(value, 60))  # YAML reads 5:4 as a time of day
    elif isinstance(value, str):
        value = value.strip('[] ').replace('-', ':').split(':')
    ends = value if isinstance(value, list) else [value]
    if len(ends) not in (1, 2) or None in ends:
        raise InputError('it needs its bits; give one like 5, or a span like [5, 4]')
    numbers = [int(_BIT.parse(end)) for end in ends]
    return max(numbers), min(numbers)


def _byte(value: object) -> int:
    number = as_address(value)
    if number is None or number not in range(256):
        raise InputError(f'{quote(value)} is no byte; give one like 0x0B or 0Bh')
    return int(number)


def _check_clashes(registers: list[Register], fields: list[Field]) -> None:
    for one, other in combinations(registers, 2):
        if one.address == other.address:
            raise InputError(f'{one.name} and {other.name} are both at {one.address:02X}h')
    for first, second in combinations(fields, 2):
        if first.register is second.register and first.mask & second.mask:
            raise InputError(
                f'{_place(first)} and {_place(second)} overlap in {first.register.name}; '
                'move the other one too'
            )


def _place(field: Field) -> str:
    return f'{field.name} {field.high}' + (f':{field.low}' if field.width > 1 else '')
