"""An image as YAML with named fields. Every byte survives the round trip."""

from collections.abc import Iterable
from typing import Any

from ledchips_ros.chips.eeprom.layout import EepromImage, ImageField, Layout, Slot
from ledchips_ros.errors import InputError, pick, printable, quote
from ledchips_ros.registers import Unit
from ledchips_ros.settings import Number

FORMAT = 'ledchips-eeprom'
VERSION = 1
KEEP = 'keep'


def to_yaml(image: EepromImage, comments: Iterable[str] = ()) -> str:
    layout = image.layout
    summary = [] if image.kept else layout.summary(image.data)
    lines = [f'# {printable(comment)}' for comment in (*comments, *summary)]
    lines += [f'format: {FORMAT}', f'version: {VERSION}', f'chip: {layout.chip}', 'fields:']
    for entry in layout.entries:
        values = [_spell(entry.unit, slot, image) for slot in entry.slots]
        listed = len(values) > 1 and set(values) != {KEEP}
        line = f'  {entry.name}: ' + (f'[{", ".join(values)}]' if listed else values[0])
        note = '; '.join(filter(None, (entry.unit.symbol, entry.note)))
        lines.append(f'{line:30}  # {note}' if note else line)
    return '\n'.join(lines) + '\n'


def from_tree(document: object, layouts: dict[str, Layout]) -> EepromImage:
    tree = check_format(document, FORMAT, VERSION)
    layout = layouts[pick(tree.get('chip'), layouts, 'chip')]
    if not isinstance(tree.get('fields'), dict):
        raise InputError('it has no "fields"')
    entries = {entry.name: entry for entry in layout.entries}
    fields = {pick(name, entries, 'field'): value for name, value in tree['fields'].items()}
    if len(fields) < len(tree['fields']):
        raise InputError('a field is given twice; remove one')
    data, given = bytearray(layout.size), bytearray(layout.size)
    for name, entry in entries.items():
        if fields.get(name) is None:
            raise InputError(f'{name} is missing; give its value, or "{KEEP}" for the chip\'s own')
        for (label, slot), value in zip(entry.labelled(), _items(entry, fields[name]), strict=True):
            try:
                code, mask = _read(entry.unit, slot, value)
            except InputError as error:
                raise InputError(f'{label}: {error}') from None
            slot.put(data, code & mask)
            slot.put(given, mask)
    return EepromImage(layout, bytes(data), bytes(given))


def check_format(tree: object, name: str, version: int) -> dict[str, Any]:
    """Return a YAML document as a mapping, if it states this format and version."""
    if not isinstance(tree, dict) or tree.get('format') != name:
        raise InputError(f'it lacks the line "format: {name}"')
    if tree.get('version') not in (version, str(version)):
        raise InputError(
            f'its version is {quote(tree.get("version"))}, and this release reads {version}'
        )
    return tree


def _spell(unit: Unit, slot: Slot, image: EepromImage) -> str:
    code, mask = slot.get(image.data), slot.get(image.given)
    if mask != slot.full:
        return f'{{code: {code}, mask: {mask}}}' if mask else KEEP
    value = unit.decode(code)
    if unit.encode(value) != code:  # another code has the same meaning
        return f'{{code: {code}}}'
    return f'{value:g}' if isinstance(value, float) else str(value).lower()


def _is_keep(value: object) -> bool:
    return isinstance(value, str) and value.strip().lower() == KEEP


def _items(entry: ImageField, value: object) -> list[object]:
    count = len(entry.slots)
    if count == 1 or _is_keep(value):
        return [value] * count
    if not isinstance(value, list) or len(value) != count:
        raise InputError(f'{entry.name} must be a list of {count} values')
    return value


def _read(unit: Unit, slot: Slot, value: object) -> tuple[int, int]:
    """Return the code of a value, and the mask of its bits that count."""
    if _is_keep(value):
        return 0, 0
    if isinstance(value, dict) and 'code' in value and value.keys() <= {'code', 'mask'}:
        codes = Number(0, slot.full, integer=True)
        return int(codes.parse(value['code'])), int(codes.parse(value.get('mask', slot.full)))
    return unit.encode(value), slot.full
