"""What the lights must show, as the docs have it. This imports nothing from the package.

Where the docs allow several outcomes, the answer is a set. That is so for equal priorities, and for
a claim that is no lease and whose sender has gone, which `Ledger` follows.
"""

from collections import defaultdict
from itertools import product
from math import prod
from typing import NamedTuple

RED, ORANGE, WHITE, BLACK = (1.0, 0.0, 0.0), (1.0, 165 / 255, 0.0), (1.0,) * 3, (0.0,) * 3


class Wish(NamedTuple):
    """A claim: a steady colour, a flashing one if it has a period, or a dim if it has a factor."""

    priority: int
    color: tuple = BLACK
    period: float = 0.0
    factor: float = 0.0
    lease: bool = True
    relayed: bool = False  # through a group, which may restore it after its sender has gone


class Slot(NamedTuple):
    """A source holds one claim and one dim on each light."""

    light: str
    source: str
    dim: bool = False


class Shown(NamedTuple):
    """The levels of a light's outputs. With a period, they are dark for half of each cycle."""

    levels: tuple
    period: float = 0.0


def lights_of(names, groups):
    """Inner groups take their place in the row, and a light keeps its first place."""
    rows = [lights_of(groups[name], groups) if name in groups else [name] for name in names]
    return list(dict.fromkeys(light for row in rows for light in row))


def status_wishes(source, rules, flags, groups):
    """`rules` has the lights and the wish of each rule, and `flags` the last message of each."""
    return {
        Slot(light, f'{source}/{name}', bool(wish.factor)): wish._replace(relayed=item in groups)
        for name, (names, wish) in rules.items()
        if flags.get(name)
        for item in names
        for light in lights_of([item], groups)
    }


def signals_wishes(source, lamps, settings, on, groups):
    """`on` is the set of signals that the last command asked for."""
    lamps = defaultdict(list, {role: lights_of(names, groups) for role, names in lamps.items()})
    priority, period = settings['priority'], 1 / settings['rate_hz']
    tail = tuple(part * settings['tail_brightness'] for part in RED)
    position = {
        light: Wish(priority, tail if light in lamps['brake'] else WHITE)
        for light in lamps['position']
    }
    order = [
        ('hazard', lamps['left'] + lamps['right'], Wish(priority, ORANGE, period, lease=False)),
        ('left', lamps['left'] * ('hazard' not in on), Wish(priority, ORANGE, period)),
        ('right', lamps['right'] * ('hazard' not in on), Wish(priority, ORANGE, period)),
        ('emergency_stop', lamps['brake'], Wish(priority, RED)),
        ('brake', lamps['brake'], Wish(priority, RED)),
        ('reverse', lamps['reverse'], Wish(priority, WHITE)),
        *[('position', [light], wish) for light, wish in position.items()],
    ]
    wishes = {}
    for signal, lights, wish in order:
        for light in lights if signal in on else ():
            wishes.setdefault(Slot(light, source), wish)
    if settings['keep_position'] and 'position' in on:
        for light, wish in position.items():
            kept = wish._replace(priority=priority - 1, lease=False)
            wishes[Slot(light, f'{source}/position')] = kept
    return wishes


def pins(choices, outputs, brightness, gamma):
    """All that a light may show. `choices` has a set for each slot: its wishes, or None."""
    allowed = set()
    for held in product(*choices):
        claims = [wish for wish in held if wish and not wish.factor] or [Wish(0)]
        top = max(wish.priority for wish in claims)
        scale = brightness * prod(w.factor for w in held if w and w.factor and w.priority > top)
        for wish in claims:
            if wish.priority == top:
                parts = wish.color if outputs == 3 else [max(wish.color)] * outputs
                levels = tuple((part * scale) ** gamma for part in parts)
                allowed.add(Shown(levels, wish.period if any(levels) else 0.0))
    return allowed


class Ledger:
    """What each slot may hold once the rig has settled, from what happened to its senders."""

    def __init__(self):
        self.wanted = {}  # by running sender, then by slot
        self.recent = {}  # the same, with all that it has wanted since the rig last settled
        self.left = defaultdict(lambda: {None})  # what senders that have gone may have left
        self.moving = set()  # the slots for which a command may still be on its way

    def want(self, sender, wishes):
        """A wish of None is for a slot that the sender empties of what its earlier runs left."""
        before, recent = self.wanted.get(sender, {}), self.recent.setdefault(sender, {})
        for slot in {*before, *wishes}:
            if before.get(slot, ()) != wishes.get(slot, ()):
                recent.setdefault(slot, set(self.left[slot])).add(_lasting(wishes.get(slot)))
                self.moving.add(slot)
        self.wanted[sender] = dict(wishes)

    def gone(self, sender):
        """Its leases lapse. Its other claims stay, as far as they had arrived."""
        self.wanted.pop(sender, None)
        self.left.update(self.recent.pop(sender, {}))

    def doubt(self, slot, wish=None):
        """The slot may now hold this wish, or nothing, unless a running sender wants it."""
        self.left[slot].add(wish)
        for recent in self.recent.values():
            recent.get(slot, set()).add(wish)

    def put(self, slot, wish):
        """A plain publisher has filled or emptied a slot."""
        if slot not in self.moving:
            self.left[slot] = {old for old in self.left[slot] if old and old.relayed}
        self.doubt(slot, wish)

    def wiped(self, lights):
        """A chip node has restarted, or was cleaned up."""
        for slot in [slot for slot in self.slots() if slot.light in lights]:
            self.put(slot, None)

    def settled(self, disabled):
        """Every command has had its effect, except on the lights that take no claim."""
        self.moving = {slot for slot in self.moving if slot.light in disabled}
        for sender, wishes in self.wanted.items():
            recent = self.recent[sender]
            for slot in [slot for slot in recent if slot.light not in disabled]:
                if slot in wishes:
                    self.left[slot], recent[slot] = {None}, {_lasting(wishes[slot])}
                else:
                    self.left[slot].add(None)
                    del recent[slot]

    def slots(self):
        return {*self.left, *(slot for recent in self.recent.values() for slot in recent)}

    def choices(self):
        """For each light, the argument of `pins`."""
        held = {slot: set(wishes) for slot, wishes in self.left.items()}
        for sender, wishes in self.wanted.items():
            for slot in self.recent[sender]:
                held[slot] = {wishes[slot]} if slot in wishes else {None, *self.left[slot]}
        by_light = defaultdict(list)
        for slot, wishes in held.items():
            by_light[slot.light].append(wishes)
        return by_light


def _lasting(wish):
    return wish if wish and not wish.lease else None
