"""What each light shows, for people."""

from typing import NamedTuple

from ledchips_ros.chips.device import LightDevice
from ledchips_ros.chips.player import Player
from ledchips_ros.lighting.claims import Play, Solid
from ledchips_ros.lighting.color import BLACK, Rgb, from_levels, scaled
from ledchips_ros.lighting.scene import Scene


class LightView(NamedTuple):
    name: str
    outputs: tuple[str, ...]
    source: str = ''
    priority: int = 0
    pattern: str = ''
    color: Rgb = BLACK
    on_chip: bool = False


def describe(scene: Scene, driver: LightDevice, player: Player) -> list[LightView]:
    views, tone = [], scene.tone
    for name, claim in scene.winners.items():
        outputs = scene.lights[name]
        if claim is None:
            views.append(LightView(name, outputs))
            continue
        look, color, brightness = claim.look, BLACK, 1.0
        if isinstance(look, Solid):
            color, brightness = look.color, look.brightness
        elif isinstance(look, Play):
            color, brightness = look.pattern.brightest, look.brightness
        asked = dict(zip(outputs, scene.steady_levels(name, color, brightness), strict=True))
        color = scaled(color, brightness * tone.brightness)
        if (shown := driver.shown(asked)) != asked or name in tone.dims:
            color = from_levels(tuple(shown[output] for output in outputs), tone.gamma)
        on_chip = scene.shows.get(claim) in player
        views.append(
            LightView(name, outputs, claim.source, claim.priority, claim.pattern, color, on_chip)
        )
    return views
