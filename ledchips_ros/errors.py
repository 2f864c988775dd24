"""Errors that are told to the user as one sentence, and helpers to word them."""

from collections.abc import Iterable
from difflib import get_close_matches

MAX_NAME = 128


class LedchipsError(Exception):
    """A failure whose message names the cause and, where there is one, the cure."""


class InputError(LedchipsError, ValueError):
    """A file, parameter or command was refused, and nothing changed."""


class PluginError(InputError):
    """The mistake is in another package's plugin, and not in its settings."""


class SettingError(InputError):
    """A refused value, with the key that it stood under."""

    def __init__(self, key: str, problem: str) -> None:
        super().__init__(f'{printable(key)}: {problem}')
        self.key = key
        self.problem = problem


def printable(text: str) -> str:
    """Escape control characters, so that a stranger's text cannot steer a terminal or a log."""
    if text.isprintable():
        return text
    return ''.join(c if c.isprintable() else c.encode('unicode_escape').decode() for c in text)


def quote(value: object) -> str:
    """Show a user's value inside a message: escaped, and cut short."""
    huge = isinstance(value, int) and value.bit_length() > 128  # repr() refuses the largest
    text = 'a huge number' if huge else repr(value)
    return text if len(text) <= 60 else text[:57] + '...'


def nearest(name: object, known: Iterable[str]) -> str | None:
    """Return the known name that `name` most resembles, if it resembles any."""
    by_fold = {k.casefold(): k for k in known}
    near = get_close_matches(str(name)[:MAX_NAME].casefold(), by_fold, n=1)
    return by_fold[near[0]] if near else None


def suggest(name: object, known: Iterable[str]) -> str:
    """Point from an unknown name to the nearest known one, or else list them."""
    choices = list({k.casefold(): k for k in known}.values())
    if (near := nearest(name, choices)) is not None:
        return f'did you mean {near!r}?'
    names = [printable(k) for k in choices]
    if not names:
        return 'there is none to choose from'
    return 'choose from ' + ', '.join(names[:20]) + (', ...' if len(names) > 20 else '')


def pick(name: object, known: Iterable[str], what: str) -> str:
    """Return the known name that `name` spells, in any letter case."""
    names = list(known)
    if isinstance(name, str):
        if name in names:
            return name
        for candidate in names:
            if candidate.casefold() == name.strip().casefold():
                return candidate
    raise InputError(f'unknown {what} {quote(name)}; {suggest(name, names)}')


def check_name(name: str, what: str) -> str:
    if len(name) > MAX_NAME:
        raise InputError(f'the {what} has {len(name)} characters; the limit is {MAX_NAME}')
    return name
