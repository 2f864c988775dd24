"""What the LP5520's settings mean together. Nothing here uses the bus."""

from ledchips_ros.chips.lp5520 import memory_map as m
from ledchips_ros.chips.lp5520 import registers as r
from ledchips_ros.chips.lp5520.compensation import FLAT_PWM
from ledchips_ros.chips.ratings import overloaded_boost
from ledchips_ros.chips.scales import Dac
from ledchips_ros.registers import Image
from ledchips_ros.settings import Values

RATED_MA, RATED_VOLTS = 70, 20  # SNVS440A, the boost converter's I_LOAD


def mode(values: Values) -> str:
    return str(values['mode'] or ('automatic' if values['calibration_file'] else 'manual'))


def is_manual(values: Values) -> bool:
    return mode(values) == 'manual'


def is_compensated(values: Values) -> bool:
    """Tell whether the host keeps the white balance."""
    return bool(values['calibration_file']) and not is_manual(values)


def uses_table(values: Values) -> bool:
    """Tell whether the PWM values and the currents come from the EEPROM."""
    return not (values['calibration_file'] or is_manual(values))


def trim(values: Values, output: str) -> int:
    return r.FACTOR.encode(values[f'correction.{output}'])


def full_code(values: Values, output: str, held: bytes) -> int:
    """Return the current code of an output at full level. `held` is the EEPROM's image."""
    unset = held[m.CURRENTS[output]] if uses_table(values) else r.CURRENT[output].register.reset
    return _current(values, output, unset)


def working_copy(values: Values, held: bytes) -> bytes:
    """Manual mode has its own currents, so there only the limit touches the memory."""
    data = bytearray(m.flattened(held, FLAT_PWM) if is_compensated(values) else held)
    limit = {'max_current_ma': values.get('max_current_ma')}
    for output, offset in m.CURRENTS.items():
        manual = _current(limit, output, held[offset])
        data[offset] = manual if is_manual(values) else full_code(values, output, held)
    return bytes(data)


def boost_warnings(values: Values, image: Image, held: bytes) -> list[str]:
    """The one rating is for 20 V. For a lower, fixed voltage we allow the same power."""
    currents = [r.MILLIAMPS.decode(full_code(values, output, held)) for output in r.OUTPUTS]
    load = max(currents) if mode(values) == 'sequential' else sum(currents)
    adapts = image[r.VOUT_AUTO] or mode(values) == 'stand_alone'
    volts = RATED_VOLTS if adapts else image.value(r.VPROG)
    cure = 'lower current_ma, or set a lower boost.voltage'
    return overloaded_boost(load * image[r.EN_BOOST], RATED_MA * RATED_VOLTS / volts, volts, cure)


def stored_current_warnings(values: Values, stored: bytes) -> list[str]:
    """The chip can start by itself, before the node can lower its currents."""
    limit = values.get('max_current_ma')
    current = r.MILLIAMPS.decode(max(stored[offset] for offset in m.CURRENTS.values()))
    if is_manual(values) or limit is None or current <= limit + 1e-6:
        return []
    excess = (
        f'the chip with the current in the EEPROM, {current:.3g} mA, which is above '
        'max_current_ma; commit an image within the limit'
    )
    if mode(values) == 'stand_alone':
        return [f'after a reset, the BRC pin starts {excess}']
    return [f'the end of a thermal shutdown may start {excess}']


def correction_warnings(values: Values, held: bytes) -> list[str]:
    tops = {o: m.top_correction(held, o) for o in r.OUTPUTS} if uses_table(values) else {}
    return [
        f'correction.{output} gives no more light above {r.FACTOR.decode(top):.3g}, where the '
        "EEPROM's table reaches full PWM; lower the other corrections instead"
        for output, top in tops.items()
        if trim(values, output) > top
    ]


def _current(values: Values, output: str, unset: int) -> int:
    return Dac.chosen(r.MILLIAMPS, values, f'current_ma.{output}', r.MILLIAMPS.decode(unset)).top
