"""Turns the text and the outputs of a request into a program that a light can claim."""

from ledchips_ros.chips.lp5562.engine.check import check
from ledchips_ros.chips.lp5562.runs import UserProgram
from ledchips_ros.errors import InputError, quote
from ledchips_ros.importers.programs import interpret
from ledchips_ros.lighting.claims import Native


def read_user_program(text: str, outputs: list[str]) -> tuple[Native, set[str], list[str]]:
    """Check a program and its outputs; give what to claim, the outputs, and the warnings."""
    reading = interpret(text)
    program = reading.program
    report = check(program)
    if report.errors:
        raise InputError('; '.join(report.errors))
    if len(outputs) > 3:
        raise InputError(f'there are 3 engines, but outputs has {len(outputs)} entries')
    routed, warnings = reading.route(outputs)
    warnings += report.warnings
    sources: dict[str, int] = {}
    for number, letters in enumerate(routed, 1):
        for output in letters.upper().replace(',', '').replace(' ', ''):
            if output not in 'RGBW':
                raise InputError(f'unknown output in {quote(letters)}; use R, G, B and W')
            if output in sources:
                raise InputError(f'{output} is given twice; an output follows one engine')
            if number in program.engines:
                sources[output] = number
        if outputs and letters and number not in program.engines:
            warnings.append(f'engine {number} has no program, so it does not drive {letters}')
    if not sources:
        raise InputError('no engine that has a program drives an output; check outputs')
    content = UserProgram(tuple(sorted(program.engines.items())), tuple(sources.items()))
    return Native('program', content), set(sources), warnings
