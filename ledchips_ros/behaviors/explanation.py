"""Says what a light shows and why, from the reports of its chip node."""

from typing import Any, NamedTuple

from ledchips_ros.behaviors.sender import Sender
from ledchips_ros.errors import printable
from ledchips_ros.lighting.reports import HeldClaim, LightReport
from ledchips_ros.lighting.requests import light_key, seen_from

EARLIER = 'its node is of an earlier release, which reports only the claim that shows'


class Explanation(NamedTuple):
    light: str
    problem: str
    """What keeps the light from showing its winner, or empty."""
    claims: tuple[HeldClaim, ...]
    """The winner comes first."""
    dims: tuple[HeldClaim, ...]
    complete: bool
    usable: bool
    """Some claim could show. It may still have a `problem` with its present winner."""

    def applies(self, dim: HeldClaim) -> bool:
        return dim.priority > (self.claims[0].priority if self.claims else 0)

    def as_data(self) -> dict[str, Any]:
        """Return it in the form of `ledchips why --json`."""
        claims = [{**_terms(claim), 'pattern': claim.pattern} for claim in self.claims]
        return {
            'light': self.light,
            'problem': self.problem,
            'winner': claims[0] if claims else None,
            'waiting': claims[1:],
            'dims': [
                {**_terms(dim), 'factor': round(dim.factor, 4), 'applies': self.applies(dim)}
                for dim in self.dims
            ],
            'complete': self.complete,
        }

    def lines(self) -> list[str]:
        rows = [('problem', self.problem)] if self.problem else []
        for place, claim in enumerate(self.claims):
            role = 'waits' if place else 'wins' if self.problem else 'shows'
            rows.append((role, _described(claim, claim.pattern or 'a colour')))
        for dim in self.dims:
            effect = '' if self.applies(dim) else ', which is not above the winner'
            rows.append(('dim', _described(dim, f'by {dim.factor:.3g}') + effect))
        if not (self.claims or self.problem):
            rows.insert(0, ('shows', 'no claim, so it is dark or plays its idle_pattern'))
        if not self.complete:
            rows.append(('note', EARLIER))
        return [printable(line) for line in (self.light, *(f'  {a:8}{b}' for a, b in rows))]


def explain(sender: Sender, path: str) -> Explanation:
    """Explain the light with this full path, by what a sender has heard."""
    chip, name = light_key(path)
    heard, obstacle = sender.directory.current(chip), sender.health.obstacle(chip, name)
    light = (heard and heard.lights.get(name)) or LightReport(name)
    return Explanation(
        seen_from(sender.namespace, path).removesuffix('/'),
        obstacle.reason if obstacle else light.winner_problem,
        light.claims,
        light.dims,
        not heard or heard.report.confirms,
        not obstacle,
    )


def _terms(claim: HeldClaim) -> dict[str, Any]:
    left = round(claim.time_left, 3) if claim.time_left else None
    return {'source': claim.source, 'priority': claim.priority, 'time_left': left}


def _described(claim: HeldClaim, what: str) -> str:
    left = f'{claim.time_left:.1f} s left' if claim.time_left else 'no time limit'
    return f'{claim.source or "anonymous"}: {what}, priority {claim.priority}, {left}'
