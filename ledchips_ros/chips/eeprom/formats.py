"""Image files in the forms that we write. Any other text goes to the importer."""

import re
from codecs import BOM_UTF8
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cache
from pathlib import Path

from ledchips_ros import chips
from ledchips_ros.chips.eeprom import image_file
from ledchips_ros.chips.eeprom.layout import EepromImage, Layout
from ledchips_ros.errors import InputError
from ledchips_ros.files.text import decode, read_bytes
from ledchips_ros.files.yaml_file import parse_yaml
from ledchips_ros.registry import Registry

FORMATS = ('yaml', 'hex', 'bin', 'list')

_IMPORTERS: Registry[Callable[[str], EepromImage]] = Registry('importers/*/reader.py', 'read')
_YAML_KEY = re.compile(r'(?m)^[ \t{]*["\']?(?:format|fields|chip)["\']? *:')
_WRITTEN_OUT = re.compile(r'[0-9a-fA-F]{2}|\d, ?\d|\w: ', re.ASCII)
_OUR_HEX = re.compile(r'(?:(?:[0-9A-F]{2} ){15}[0-9A-F]{2}\n)*[0-9A-F]{2}(?: [0-9A-F]{2}){,15}')
_DECIMAL_BYTE = '(?:25[0-5]|2[0-4][0-9]|1[0-9][0-9]|[1-9]?[0-9])'
_OUR_LIST = re.compile(rf'\[{_DECIMAL_BYTE}(?:, {_DECIMAL_BYTE})*\]')


@cache
def layouts() -> dict[str, Layout]:
    """Return the layout of every chip that has an EEPROM, by the chip's name, smallest first."""
    ports = [getattr(driver, 'PORT', None) for driver in chips.DRIVERS.values()]
    found = sorted((port.LAYOUT for port in ports if port), key=lambda layout: layout.size)
    return {layout.chip: layout for layout in found}


def layout_of_size(size: int) -> Layout | None:
    return next((layout for layout in layouts().values() if layout.size == size), None)


def sized(data: bytes) -> EepromImage:
    """Return the whole image of the chip that has this many bytes."""
    if layout := layout_of_size(len(data)):
        return layout.whole(data)
    raise InputError(_wrong_size(data))


def read_image(path: str | Path) -> EepromImage:
    data = read_bytes(path)
    try:
        image = parse_image(data, binary=Path(path).suffix.lower() == '.bin')
    except InputError as error:
        raise InputError(f'{path}: {error}') from None
    return replace(image, warning=f'{path}: {image.warning}') if image.warning else image


def parse_image(data: bytes, binary: bool = False) -> EepromImage:
    """Tell the form from the contents. `binary` settles it for raw bytes that look like text."""
    text, layout = as_text(data), layout_of_size(len(data))
    if layout and (binary or text is None):
        return layout.whole(data)
    if text is None:
        raise InputError(f'it is not text, and {_wrong_size(data)}')
    if _YAML_KEY.search(text):
        return image_file.from_tree(parse_yaml(text, 'as YAML'), layouts())
    data = _as_we_write(text)
    if layout := layout_of_size(len(data)):
        return _taken_as_data(data, layout)
    return _IMPORTERS['eeprom'](text)


def image_from_message(data: bytes, layout: Layout) -> EepromImage:
    """Read the bytes of a request: a whole image, addresses with values, or a file's text."""
    if len(data) == layout.size:
        return _taken_as_data(data, layout)
    if could_be_pairs(data):
        image = _IMPORTERS['eeprom'](str(list(data)))
    elif not layout_of_size(len(data)) and _WRITTEN_OUT.search(as_text(data) or ''):
        image = parse_image(data)
    else:
        image = layout.whole(data)
    layout.check_chip(image)
    return image


def could_be_pairs(data: bytes) -> bool:
    return any(layout.could_be_pairs(data) for layout in layouts().values())


def two_readings(data: bytes) -> str:
    """Name both readings of a whole image that could also be pairs, and how to write each."""
    shown, more = data[:8], ' ...' if len(data) > 8 else ''
    pairs = ', '.join(f'{a:02X}h={v:02X}h' for a, v in zip(shown[::2], shown[1::2], strict=True))
    numbers = shown.hex(' ').upper() + more
    return (
        f'it has two readings: the {len(data)} data bytes {numbers}, or the pairs of address and '
        f'value {pairs}{more}; for data bytes write the one line '
        f'"{sized(data).layout.first_address:02X}: {numbers}", or write each pair like "A0=7F"'
    )


def render(image: EepromImage, form: str, comments: Iterable[str] = ()) -> bytes:
    if form == 'yaml':
        return image_file.to_yaml(image, comments).encode()
    if image.kept:
        more = ' and more' if len(image.kept) > 3 else ''
        raise InputError(
            f'only YAML can leave {", ".join(image.kept[:3])}{more} as the chip has them; '
            'give --base with an image read from the chip'
        )
    data, first = image.data, image.layout.first_address
    doubtful = could_be_pairs(data)  # then the addresses are written too
    if form == 'list':
        numbers = [n for pair in enumerate(data, first) for n in pair] if doubtful else list(data)
        return f'{numbers}\n'.encode()
    if form == 'bin':
        return data
    rows = {first + at: data[at : at + 16].hex(' ').upper() for at in range(0, len(data), 16)}
    lines = (f'{at:02X}: {row}\n' if doubtful else f'{row}\n' for at, row in rows.items())
    return ''.join(lines).encode()


def as_text(data: bytes) -> str | None:
    """Decode a file, or return None if it is more like raw bytes."""
    try:
        text = decode(data)
    except InputError:
        return None
    if not layout_of_size(len(data)):
        controls = re.findall(r'[\x00-\x08\x0e-\x1f\x7f\ufffd]', text)
        return text if len(controls) <= len(text) // 20 else None
    plain = sum(' ' <= letter <= '~' or letter in '\t\n' for letter in text)
    enough = plain >= (5 if data.startswith(BOM_UTF8) else 6)
    return text if enough and plain >= 0.9 * len(text) else None


def _as_we_write(text: str) -> bytes:
    """Return the bytes of a text that is spelt as `render` spells data, or else no bytes."""
    text = '\n'.join(line.strip() for line in text.split('\n') if line.strip())
    if _OUR_HEX.fullmatch(text):
        return bytes.fromhex(text)
    return bytes(map(int, text[1:-1].split(','))) if _OUR_LIST.fullmatch(text) else b''


def _taken_as_data(data: bytes, layout: Layout) -> EepromImage:
    """The first release saved and sent every image as bare data, even one that looks like pairs."""
    image = layout.whole(data)
    if could_be_pairs(data):
        return replace(image, warning=f'it is taken as data bytes, but {two_readings(data)}')
    return image


def _wrong_size(data: bytes) -> str:
    sizes = ' and '.join(f'an {one.chip.upper()} has {one.size}' for one in layouts().values())
    return f'as an image it holds {len(data)} bytes; {sizes}'
