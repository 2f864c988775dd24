"""Pattern files, and the library that ships with the package."""

from collections.abc import Iterable, Mapping
from functools import cache
from pathlib import Path

from ledchips_ros.errors import InputError, check_name, pick, printable, quote
from ledchips_ros.files.document import mapping, top_level
from ledchips_ros.files.places import config_file
from ledchips_ros.files.yaml_file import read_yaml
from ledchips_ros.lighting.color import parse_color, seconds
from ledchips_ros.lighting.patterns import ACROSS, MAX_KEYFRAMES, Keyframe, Pattern

FORMAT_VERSION = 1


@cache
def library() -> Mapping[str, Pattern]:
    return read_patterns(config_file('patterns.yaml'))


def load_patterns(paths: Iterable[str | Path] = ()) -> dict[str, Pattern]:
    """The library, then each file; a later pattern replaces an earlier one of its name."""
    patterns = dict(library())
    for path in paths:
        patterns.update(read_patterns(path))
    return patterns


def read_patterns(path: str | Path) -> dict[str, Pattern]:
    document = read_yaml(path)
    try:
        if document is None:
            raise InputError('it is empty; start it with "patterns:"')
        top = top_level(document, ('patterns',), FORMAT_VERSION)
        if not isinstance(top.get('patterns'), dict):
            raise InputError('it needs a "patterns:" key, with the patterns by name under it')
    except InputError as error:
        raise InputError(f'{path}: {error}') from None
    patterns = {}
    for name, body in top['patterns'].items():
        try:
            patterns[name] = _pattern(check_name(name, 'name'), body)
        except InputError as error:
            raise InputError(f'{path}: patterns.{printable(name[:40])}: {error}') from None
    return patterns


def _pattern(name: str, body: object) -> Pattern:
    entry = mapping(body, ('keyframes', 'across'), 'a pattern')
    frames = entry.get('keyframes')
    if not isinstance(frames, list):
        raise InputError('it needs "keyframes:", a list of entries like {color: red, hold: 0.5}')
    if len(frames) > MAX_KEYFRAMES:
        raise InputError(f'it has {len(frames)} keyframes; the limit is {MAX_KEYFRAMES}')
    keyframes = []
    for number, frame in enumerate(frames, 1):
        try:
            keyframes.append(_keyframe(frame))
        except InputError as error:
            raise InputError(f'keyframe {number}: {error}') from None
    return Pattern(name, tuple(keyframes), pick(entry.get('across', ACROSS[0]), ACROSS, 'across'))


def _keyframe(body: object) -> Keyframe:
    if isinstance(body, dict) and (stray := next(filter(str.isdigit, map(str, body)), None)):
        raise InputError(f'there is a stray {quote(stray)}; write numbers with a decimal point')
    entry = mapping(body, ('color', 'colour', 'fade', 'hold'), 'a keyframe')
    if ('color' in entry) == ('colour' in entry):
        raise InputError('it needs one "color:"')
    return Keyframe(
        parse_color(entry.get('color', entry.get('colour'))),
        seconds(entry.get('fade', 0), 'fade'),
        seconds(entry.get('hold', 0), 'hold'),
    )
