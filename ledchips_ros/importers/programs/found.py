"""What a reader finds in a text: its programs by name, and the outputs that each is meant for."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ledchips_ros.chips.lp5562.engine.instructions import ENGINES, WORDS, Program
from ledchips_ros.errors import InputError, printable, quote

RESET_OUTPUTS = dict(zip(ENGINES, 'BGR', strict=True))
"""The LED map after a reset (SNVS820B, 7.6)."""
LINUX_OUTPUTS = dict(zip(ENGINES, 'RGB', strict=True))
"""The map that Linux's drivers set, and the only one that an LP5521 has."""
MEMORY_START = dict(zip(ENGINES, (0x10, 0x30, 0x50), strict=True))
"""The register at which each engine's words begin."""
LP5523 = "the LP5523's dialect, which the LP5562 cannot run"

_LISTED_CHARACTERS = 120


@dataclass(frozen=True)
class ParsedProgram:
    program: Program
    outputs: Mapping[int, str] = field(default_factory=dict)
    """The outputs that the text gives to each engine, as letters. Most formats give none."""
    warnings: tuple[str, ...] = ()
    notes: Mapping[int, str] = field(default_factory=dict)
    """The outputs in headings such as `.ENGINE1(R)`, which choose nothing."""

    def route(self, asked: Sequence[str] = ()) -> tuple[list[str], list[str]]:
        """Return the outputs of engines 1 to 3, and the warnings for whoever loads the program.

        Outputs that are `asked` for come first, then those of the text, and then the reset map.
        """
        taken = ''.join(self.outputs.values())
        usual = {n: '' if own in taken else own for n, own in RESET_OUTPUTS.items()}
        routed = list(asked) or [
            self.outputs.get(number, usual[number]) if number in self.program.engines else ''
            for number in ENGINES
        ]
        meant = self.outputs if asked else self.notes
        warnings = [
            f'the text marks engine {number} for {meant[number]}, but it drives {letters}'
            + (', as outputs asks' if asked else '; give outputs to change that')
            for number, letters in enumerate(routed, 1)
            if letters and number in self.program.engines and meant.get(number)
            if not set(meant[number]) & set(letters.upper())
        ]
        return routed, [*self.warnings, *warnings]


class Candidate(NamedTuple):
    """One program of a text. It is read only once it is chosen, so a broken one spoils no other."""

    name: str
    read: Callable[[], ParsedProgram]
    aliases: tuple[str, ...] = ()
    preferred: bool = False
    """This one is taken if the user chooses none."""


def choose(candidates: Sequence[Candidate], choice: str | None) -> Candidate:
    """Find a program by its name, or by its number from 1."""
    if choice is None:
        matches = [each for each in candidates if each.preferred] or candidates
        problem = f'it holds {len(candidates)} programs'
    else:
        matches = matching(candidates, choice)
        problem = f'it has {len(matches) or "no"} programs named {quote(choice)}'
    if len(matches) == 1:
        return matches[0]
    names = ''
    for number, candidate in enumerate(candidates, 1):
        if len(names) > _LISTED_CHARACTERS:
            names += ', ... ("ledchips program list" shows all)'
            break
        names += f'{", " if number > 1 else ""}{number} {printable(candidate.name[:40])}'
    raise InputError(
        f'{problem}; choose with --program NAME, or with a first line "# program: NAME", from: '
        + names
    )


def matching(candidates: Sequence[Candidate], choice: str) -> list[Candidate]:
    wanted = choice.strip().casefold()
    return (
        [each for each in candidates if each.name.casefold() == wanted]
        or [each for number, each in enumerate(candidates, 1) if str(number) == wanted]
        or [each for each in candidates if wanted in map(str.casefold, each.aliases)]
    )


def mapped_outputs(led_map: int, engines: Iterable[int]) -> dict[int, str]:
    """Read register 70h: two bits for each of B, G, R and W, from the lowest (SNVS820B, 7.6)."""
    outputs = {
        number: ''.join(o for at, o in enumerate('BGRW') if led_map >> 2 * at & 3 == number)
        for number in engines
    }
    return outputs if any(outputs.values()) else {}


def check_no_addresses(words: Sequence[int]) -> None:
    """Refuse words whose high bytes count up from the first register of an engine's memory."""
    highs = bytes(word >> 8 for word in words)
    if any(bytes(range(start, start + 4)) in highs for start in MEMORY_START.values()):
        raise InputError(
            'it is a list of register addresses with values, which is not read; '
            'remove the addresses'
        )


def to_words(data: Sequence[int], line: int) -> list[int]:
    if len(data) % 2:
        raise InputError(f'line {line}: the last word lacks its low byte')
    return [high << 8 | low for high, low in zip(data[::2], data[1::2], strict=True)]


def to_engines(words: Sequence[int], engine: int, line: int) -> dict[int, tuple[int, ...]]:
    """Share words out. They are one engine's, or else the whole memory."""
    if len(words) <= WORDS:
        return {engine: tuple(words)} if any(words) else {}
    if len(words) != WORDS * len(ENGINES):
        raise InputError(
            f'line {line}: there are {len(words)} words; give up to {WORDS} for one engine, '
            f'or {WORDS * len(ENGINES)} for all three'
        )
    engines = {}
    for number in ENGINES:
        own = list(words[(number - 1) * WORDS : number * WORDS])
        while own and not own[-1]:
            own.pop()
        if own:
            engines[number] = tuple(own)
    return engines


def from_firmware(digits: str, engine: int, line: int) -> dict[int, tuple[int, ...]]:
    """Read one engine's words from hexadecimal digits, as Linux's drivers take them."""
    try:
        data = bytes.fromhex(digits)
    except ValueError:
        problem = 'is known only when the script runs' if '$' in digits else 'is not hex bytes'
        raise InputError(f'line {line}: {quote(digits)} {problem}') from None
    if len(words := to_words(data, line)) > WORDS:
        raise InputError(f'line {line}: there are {len(words)} words, and an engine holds {WORDS}')
    if mapping := next((word for word in words if word >> 8 in (0x9C, 0x9D, 0x9E, 0x9F)), None):
        raise InputError(f'line {line}: the word {mapping:04X} belongs to {LP5523}')
    return to_engines(words, engine, line)
