"""Playing a cycle a set number of times, with branches that count to 64 at most."""

from ledchips_ros.chips.lp5562.engine.compiler.blocks import MAX_PASSES, Block, Loop
from ledchips_ros.chips.lp5562.engine.compiler.moves import PERIOD_TOLERANCE, whole_ticks
from ledchips_ros.chips.lp5562.engine.instructions import WORDS, End

MAX_DEPTH = 3


class Repeats:
    """Nested loops round the cycle, and round a second copy if the count has a large factor."""

    def __init__(self, count: int, room: int = WORDS) -> None:
        self.count = count
        self.room = room
        """The words of an engine's memory that the code may take."""
        self._nests = _nests(count) if count else []

    @property
    def budget(self) -> int:
        """The words that are left for the cycle."""
        if not self._nests:
            return 0 if self.count else self.room
        return (self.room - 1 - sum(map(len, self._nests))) // len(self._nests)

    def periods(self, ideal: float) -> list[int]:
        """The periods that are near enough, even in a cycle that ends in the outer branches."""
        lag = max([1, *map(len, self._nests)]) - 1
        near = whole_ticks(ideal, PERIOD_TOLERANCE)
        return [period for period in near if period + lag <= ideal + PERIOD_TOLERANCE]

    def around(self, cycle: Block) -> Block:
        block: Block = ()
        for nest in self._nests:
            part = cycle
            for passes in nest:
                part = (Loop(part, passes),)
            block += part
        return (*block, End(interrupt=True))


def _nests(count: int) -> list[tuple[int, ...]]:
    for rest in range(min(count, MAX_PASSES + 1)):
        if (nest := _factors(count - rest, MAX_DEPTH)) is not None:
            return [nest, (rest,) if rest > 1 else ()] if rest else [nest]
    return []


def _factors(count: int, depth: int) -> tuple[int, ...] | None:
    """The fewest loop counts that multiply to `count`, innermost first."""
    if count <= MAX_PASSES:
        return (count,) if count > 1 else ()
    options = [
        (passes, *outer)
        for passes in range(MAX_PASSES, 1, -1)
        if depth > 1 and not count % passes and (outer := _factors(count // passes, depth - 1))
    ]
    return min(options, key=len, default=None)
