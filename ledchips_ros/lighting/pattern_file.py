"""Pattern files, and the library that ships with the package."""

from collections.abc import Iterable, Mapping
from functools import cache
from pathlib import Path

from ledchips_ros.errors import InputError, check_name, pick, printable, quote
from ledchips_ros.files.document import mapping, top_level
from ledchips_ros.files.places import config_file
from ledchips_ros.files.yaml_file import read_yaml
from ledchips_ros.lighting.color import hex_color, parse_color, seconds, unquoted
from ledchips_ros.lighting.effects import EFFECTS
from ledchips_ros.lighting.patterns import MAX_KEYFRAMES, MIN_PERIOD, Keyframe, Pattern
from ledchips_ros.lighting.pictures import read_picture
from ledchips_ros.settings import Checked, FilePath, Number, Options, Setting

FORMAT_VERSION = 1

_SECONDS = Number(0, 1e9, 's')
_COLOR = Checked(hex_color, 'a colour')
_AVERAGES = ('pixels', 'light')
PATTERN = (
    Setting('keyframes', Checked(list, 'a list'), None, 'The colours of one cycle, in order.'),
    Setting('across', Options(*EFFECTS), 'together', 'How it spreads along several lights.'),
    Setting('image', FilePath(), None, 'A picture to play, in place of keyframes.'),
    Setting('period', _SECONDS, None, 'How long one cycle lasts.'),
    Setting('average', Options(*_AVERAGES), 'pixels', 'What is averaged when a picture shrinks.'),
)
"""The keys of a pattern."""
KEYFRAME = (
    Setting('color', _COLOR, None, 'The colour that the keyframe reaches.'),
    Setting('colour', _COLOR, None, 'Another spelling of color.'),
    Setting('fade', _SECONDS, 0, 'How long it takes to reach the colour.'),
    Setting('hold', _SECONDS, 0, 'How long the colour then stays.'),
)
"""The keys of a keyframe."""


@cache
def library() -> Mapping[str, Pattern]:
    return read_patterns(config_file('patterns.yaml'))


def load_patterns(paths: Iterable[str | Path] = ()) -> dict[str, Pattern]:
    """Read the library, then each file. A later pattern replaces an earlier one of its name."""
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
            patterns[name] = _pattern(check_name(name, 'name'), body, Path(path).parent)
        except InputError as error:
            raise InputError(f'{path}: patterns.{printable(name[:40])}: {error}') from None
    return patterns


def _pattern(name: str, body: object, folder: Path) -> Pattern:
    entry = _entry(body, PATTERN, 'a pattern')
    period = seconds(unquoted(entry.get('period', 0)), 'period')
    if entry.keys() & {'image', 'period'} and period < MIN_PERIOD:
        raise InputError('it needs "period:", the seconds that one cycle lasts, such as 2.0')
    if 'image' in entry:
        if extra := entry.keys() & {'keyframes', 'across'}:
            raise InputError(f'it has both "image:" and "{max(extra)}:"; remove one')
        average = pick(entry.get('average', 'pixels') or '', _AVERAGES, 'average')
        picture = read_picture(_image_path(entry['image'], folder), average == 'light')
        return Pattern(name, (Keyframe(picture.brightest, hold=period),), picture=picture)
    if 'average' in entry:
        raise InputError('"average:" is for a picture; add "image:", or remove it')
    frames = entry.get('keyframes')
    if not isinstance(frames, list):
        raise InputError(
            'it needs "keyframes:", a list of entries like {color: red, hold: 0.5}, or "image:"'
        )
    if len(frames) > MAX_KEYFRAMES:
        raise InputError(f'it has {len(frames)} keyframes; the limit is {MAX_KEYFRAMES}')
    keyframes = []
    for number, frame in enumerate(frames, 1):
        try:
            keyframes.append(_keyframe(frame))
        except InputError as error:
            raise InputError(f'keyframe {number}: {error}') from None
    across = pick(entry.get('across', 'together') or '', EFFECTS, 'across')
    pattern = Pattern(name, tuple(keyframes), across)
    return pattern.stretched(period) if period else pattern


def _image_path(value: object, folder: Path) -> Path:
    try:
        path = FilePath().parse(value)
    except InputError as error:
        raise InputError(f'image: {error}') from None
    return Path.home() / path[2:] if path.startswith('~/') else folder / path


def _keyframe(body: object) -> Keyframe:
    entry = _entry(body, KEYFRAME, 'a keyframe')
    if ('color' in entry) == ('colour' in entry):
        raise InputError('it needs one "color:"')
    return Keyframe(
        parse_color(entry.get('color', entry.get('colour'))),
        seconds(unquoted(entry.get('fade', 0)), 'fade'),
        seconds(unquoted(entry.get('hold', 0)), 'hold'),
    )


def _entry(body: object, keys: tuple[Setting, ...], what: str) -> dict[str, object]:
    """Check a mapping's keys. Between braces, YAML reads the 5 of `hold: 0,5` as another key."""
    if isinstance(body, dict) and (stray := next(filter(str.isdigit, map(str, body)), None)):
        raise InputError(f'there is a stray {quote(stray)}; write numbers with a decimal point')
    return mapping(body, [key.name for key in keys], what)
