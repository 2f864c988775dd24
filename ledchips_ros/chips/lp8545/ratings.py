"""Warnings about the LP8545's currents and its boost converter."""

from collections.abc import Iterator

from ledchips_ros.chips.lp8545 import registers as r
from ledchips_ros.chips.lp8545 import settings
from ledchips_ros.chips.ratings import Advice, overloaded_boost
from ledchips_ros.registers import Image
from ledchips_ros.settings import Values, group

# SNVS635C, "Boost Converter Electrical Characteristics". For each EN_EXT_FET: the volts of the
# supply, the rated mA, and the volts of the output. An external FET has no rating below 6 V.
_RATED_LOADS = {0: ((3, 180, 25), (6, 300, 35), (9, 450, 35)), 1: ((6, 190, 50), (9, 320, 50))}
_SUPPLY_ABOVE_UVLO = (3, 3, 6, 9)
_BOOST_LIMITS = (r.VBOOST, r.BOOST_IMAX, r.EN_ADAPT, r.EN_BOOST)


def unknown_current(values: Values, image: Image) -> Iterator[str]:
    """Warn if the current of a real chip rests on a resistor that the rig does not give."""
    if settings.is_unbounded(values, image):
        yield (
            'iset_resistor_ohm is not set, so max_current_ma allows for a resistor as small as '
            f'{settings.LEAST_ISET_OHM:g} ohm, and the light may be dimmer than it could be; set '
            'it to the one on ISET'
        )
    elif settings.current_ma(image, values['iset_resistor_ohm']) is None:
        yield 'iset_resistor_ohm is not set, so the current is unknown; set it to the one on ISET'


def stored_excess(values: Values, stored: bytes | None, simulated: bool) -> str:
    """Say how the current that the chip starts with can pass the limit, or return nothing."""
    first, limit = settings.registers_of(stored or r.FACTORY_IMAGE), values.get('max_current_ma')
    current = settings.highest_ma(values, first, simulated)
    if limit is None or current <= limit + 1e-6:
        return ''
    guessed = settings.is_unbounded(values, first) and not simulated
    return (
        f'the current in {_source(stored)}, {"perhaps " * guessed}{current:.3g} mA, which is above '
        f'max_current_ma; {"set iset_resistor_ohm, or " * guessed}commit an image within the limit'
    )


def _source(stored: bytes | None) -> str:
    return 'the EEPROM' if stored else 'the factory image'


def enable_advice(values: Values) -> Iterator[str]:
    """The factory image enables VSYNC whether or not it is wired, so only the rig can tell."""
    by_rate = values['vsync.enable'] is None and values['vsync.rate_hz'] is not None
    if values['enable_low_when_off']:
        if not values.get('enable_pin'):
            yield 'enable_low_when_off has no effect without enable_pin; name the line of EN'
    elif values['vsync.enable'] or by_rate:
        yield Advice(
            'with VSYNC, EN must go low whenever the backlight is turned off, or the PLL may not '
            'lock at the next start; set enable_pin and enable_low_when_off, if no other chip '
            'shares that line'
        )


def boost_load(values: Values, image: Image) -> Iterator[str]:
    """The supply is not known, so take the lowest one at which uvlo_v lets the chip run."""
    if not image[r.EN_BOOST]:
        if values.get('boost.enable') is None:
            yield (
                'the EEPROM turns the boost converter off, so the LEDs are dark unless they have '
                'another supply; set boost.enable'
            )
        return
    strings = sum(map(len, group(values, 'lights').values())) or len(r.OUTPUTS)
    load = strings * settings.likely_ma(values, image)
    ratings = _RATED_LOADS[image[r.EN_EXT_FET]]
    lowest = _SUPPLY_ABOVE_UVLO[image[r.UVLO]]
    supply, rated, volts = next(row for row in ratings if row[0] >= lowest)
    cure = f'that holds from a supply of {supply} V, so lower current_ma or raise uvlo_v'
    yield from overloaded_boost(load, rated, volts, cure)


def late_boost_settings(values: Values, image: Image, stored: bytes | None) -> Iterator[str]:
    """The boost starts 2 ms after the chip, before any write can be relied on."""
    first = settings.registers_of(stored or r.FACTORY_IMAGE)
    late = [field for field in _BOOST_LIMITS if image.value(field) < first.value(field)]
    late += [r.EN_EXT_FET] if image[r.EN_EXT_FET] != first[r.EN_EXT_FET] else []
    if late and first[r.EN_BOOST]:
        held = ', '.join(f'{field.parameter}: {field.unit.show(first[field])}' for field in late)
        yield (
            f'at every start, the boost converter runs for some milliseconds as {_source(stored)} '
            f'says ({held}); if the board cannot take that, commit your settings to the EEPROM'
        )
