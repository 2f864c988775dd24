"""What each light shows, for people."""

from typing import NamedTuple

from ledchips_ros.chips.device import LightDevice
from ledchips_ros.chips.player import Player
from ledchips_ros.lighting.claims import Native, Solid
from ledchips_ros.lighting.color import BLACK, Rgb, from_levels, scaled, to_levels
from ledchips_ros.lighting.scene import Scene


class LightView(NamedTuple):
    name: str
    outputs: tuple[str, ...]
    source: str = ''
    priority: int = 0
    pattern: str = ''
    color: Rgb = BLACK
    on_chip: bool = False


def describe(
    scene: Scene, driver: LightDevice, player: Player, brightness: float, gamma: float
) -> list[LightView]:
    views = []
    for name, claim in scene.winners.items():
        outputs = scene.lights[name]
        if claim is None:
            views.append(LightView(name, outputs))
            continue
        look = claim.look
        if isinstance(look, Native):
            pattern, color = look.name, BLACK
        elif isinstance(look, Solid):
            pattern, color = '', scaled(look.color, look.brightness * brightness)
        else:
            pattern = look.pattern.name
            color = scaled(look.pattern.brightest, look.brightness * brightness)
        asked = dict(zip(outputs, to_levels(color, len(outputs), 1.0, gamma), strict=True))
        if (shown := driver.shown(asked)) != asked:
            color = from_levels(tuple(shown[output] for output in outputs), gamma)
        on_chip = scene.shows.get(claim) in player
        views.append(
            LightView(name, outputs, claim.source, claim.priority, pattern, color, on_chip)
        )
    return views
