"""Tickets tell one sender's claims from another's, and a late command from a new one.

A ticket is the `header.frame_id` of a command. A sender writes `ledchips /robot/status#5e0c21aa#7`:
its node's name, which run of it this is, and a serial number that rises with each new command. A
group that relays the command adds a mark of its own. Other programs' commands have no ticket.
"""

import os
from typing import NamedTuple

PREFIX = 'ledchips'
MAX_LENGTH = 1024
_ONLY = ' !'


class Identity(NamedTuple):
    node: str
    """The full name of a sender's node."""
    run: str
    """It differs for each sender that is ever made; see `new_run`."""


class Mark(NamedTuple):
    node: str
    run: str
    serial: int


def new_run() -> str:
    return os.urandom(4).hex()


def ticket_in(frame_id: str) -> str:
    """Return the ticket that a header holds, or '' if it holds an ordinary frame."""
    return frame_id if frame_id.startswith(f'{PREFIX} ') and len(frame_id) <= MAX_LENGTH else ''


def marked(ticket: str, mark: Mark) -> str:
    """Add a mark to a ticket, which may be empty."""
    return f'{ticket or PREFIX} {mark.node}#{mark.run}#{mark.serial}'


def marks(ticket: str) -> list[Mark]:
    """Return the marks on a ticket. The first is that of the sender who wants the claim."""
    parts = (word.split('#') for word in ticket[:MAX_LENGTH].split(' ')[1:])
    return [Mark(p[0], p[1], int(p[2])) for p in parts if len(p) == 3 and p[2].isdecimal()]


def sender_on(ticket: str) -> tuple[str, str]:
    """Return the node and the run of a ticket's first mark, or two empty names."""
    return next((mark[:2] for mark in marks(ticket)), ('', ''))


def serial_of(sender: Identity, ticket: str) -> int | None:
    """Return the serial number of a sender's mark, or None if the ticket has none of its."""
    if sender.run not in ticket:
        return None
    return next((mark.serial for mark in marks(ticket) if mark[:2] == sender), None)


def only_for(ticket: str) -> str:
    """Return the ticket for a release that may end the claim with this ticket, and no other."""
    return (ticket or PREFIX) + _ONLY


def may_end(command: str, held: str) -> bool:
    """Tell whether a command may replace or release the claim that has the ticket `held`."""
    if command.endswith(_ONLY):
        return command == only_for(held)
    if not (command and held) or command == held:
        return True
    serials = {mark[:2]: mark.serial for mark in marks(held)}
    return all(mark.serial >= serials.get(mark[:2], 0) for mark in marks(command))
