"""Warnings about the parts of a board that the chips with a boost converter have in common."""

from ledchips_ros.bus.link import Link
from ledchips_ros.settings import Values


class Advice(str):
    """A warning that a board may have no cure for. It is logged, and the diagnostic stays OK."""


def is_simulated(link: Link, values: Values) -> bool:
    """`ledchips check` gives even a simulated chip a real link, which it never opens."""
    return link.simulated or bool(values.get('simulate'))


def unset_resistor(link: Link, values: Values, name: str, pin: str, assumed: float) -> list[str]:
    """Warn if the currents of a real chip rest on a resistor that the rig does not give."""
    if values[name] is not None or is_simulated(link, values):
        return []
    return [
        f'{name} is not set, so the currents and max_current_ma assume {assumed:g} ohm; a smaller '
        f'resistor gives more current, so set it to the one on {pin}'
    ]


def overloaded_boost(load_ma: float, rated_ma: float, volts: float, cure: str) -> list[str]:
    """Warn if the lights together can draw more than the boost converter is rated for."""
    if load_ma <= rated_ma + 1e-3:
        return []
    return [
        f'the lights can draw {load_ma:.0f} mA together, and the boost converter is rated for '
        f'{rated_ma:.0f} mA at {volts:g} V; {cure}'
    ]
