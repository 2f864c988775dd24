"""Writes an EEPROM image to the file, and in the format, that a verb's arguments ask for."""

import argparse
import sys
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from ledchips_ros.chips.eeprom.formats import FORMATS, read_image, render
from ledchips_ros.chips.eeprom.layout import EepromImage
from ledchips_ros.files.text import write_durably


def add_output(parser: argparse.ArgumentParser) -> None:
    parser.add_argument('-o', '--output', metavar='FILE', help='the default is standard output')
    parser.add_argument(
        '--format', choices=FORMATS, help='the default is yaml, unless FILE ends in .bin or .hex'
    )


def load_image(path: str) -> EepromImage:
    """Read an image file, and print its warning if it has one."""
    image = read_image(path)
    if image.warning:
        with suppress(OSError):  # a closed pipe must not stop a burn
            print(f'ledchips: warning: {image.warning}', file=sys.stderr, flush=True)
    return image


def over_base(image: EepromImage, path: str | None) -> EepromImage:
    if path is None:
        return image
    base = load_image(path)
    image.layout.check_chip(base)
    given = bytes(mine | theirs for mine, theirs in zip(image.given, base.given, strict=True))
    return EepromImage(image.layout, image.over(base.data), given)


def write_image(image: EepromImage, args: argparse.Namespace, comments: Iterable[str] = ()) -> None:
    suffix = Path(args.output or '').suffix.lower().lstrip('.')
    contents = render(image, args.format or (suffix if suffix in FORMATS else 'yaml'), comments)
    if args.output:
        write_durably(args.output, contents)
    else:
        sys.stdout.flush()
        sys.stdout.buffer.write(contents)
