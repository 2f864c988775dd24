"""`ledchips program`: list, assemble, disassemble, check or plot LP5562 programs."""

import argparse
import json
import sys
from collections.abc import Callable
from pathlib import Path

from ledchips_ros import plotting
from ledchips_ros.chips.lp5562.engine.check import ProgramReport, check
from ledchips_ros.chips.lp5562.engine.instructions import ENGINES, Program
from ledchips_ros.chips.lp5562.engine.trace import trace
from ledchips_ros.errors import InputError, printable, quote
from ledchips_ros.files.text import read_text, write_durably
from ledchips_ros.importers.programs import (
    FORMATS,
    find_programs,
    interpret_file,
    write_program,
)
from ledchips_ros.importers.programs.found import ParsedProgram

MAX_PLOT = 1e9
_LONGEST_DEFAULT_PLOT = 30.0

_Action = Callable[[ParsedProgram, argparse.Namespace], int]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(title='actions', metavar='ACTION', required=True)

    def add(name: str, action: _Action | None, summary: str) -> argparse.ArgumentParser:
        sub = actions.add_parser(name, help=summary, description=summary)
        sub.add_argument('file', metavar='FILE', help='a program, in any format')
        if action:
            sub.add_argument('--program', metavar='NAME', help="one of the file's programs")
        sub.set_defaults(action=action)
        return sub

    add('list', None, "list a file's programs, with the names and numbers that --program takes")
    assemble = add('assemble', _assemble, "write a program's words")
    form = assemble.add_mutually_exclusive_group()
    form.add_argument('--format', choices=FORMATS, help="default: as OUT's extension, or else hex")
    form.add_argument('--json', action='store_true', help="write each engine's words as integers")
    disassemble = add('disassemble', _disassemble, 'write a program as source')
    for sub in (assemble, disassemble):
        sub.add_argument('--engine', type=int, choices=ENGINES, help='write only this engine')
        sub.add_argument('-o', '--output', metavar='OUT', help='default: standard output')
    add('check', _check, "report a program's mistakes, and each engine's period")
    add_plot_arguments(add('plot', _plot, "draw each engine's level over time"), 'FILE')


def add_plot_arguments(parser: argparse.ArgumentParser, stem: str) -> None:
    parser.add_argument('-o', '--output', metavar='PNG', help=f'default: {stem}.png, here')
    parser.add_argument('--duration', type=_duration, metavar='S', help='default: two periods')


def _duration(text: str) -> float:
    try:
        if 0 < float(text) <= MAX_PLOT:
            return float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f'give a number of seconds above 0, not {quote(text)}')


def run(args: argparse.Namespace) -> int:
    if args.action is None:
        return _list(args.file)
    return int(args.action(interpret_file(args.file, args.program), args))


def output_path(args: argparse.Namespace, default: str = '') -> Path:
    """Return where to write. That is never over the file that was read."""
    path = Path(args.output or default)
    if path.exists() and Path(args.file).exists() and path.samefile(args.file):
        raise InputError(f'{path}: that is the input file; give -o another name')
    return path


def words_by_engine(program: Program) -> dict[str, list[int]]:
    return {str(number): list(words) for number, words in sorted(program.engines.items())}


def _list(file: str) -> int:
    text = read_text(file)
    try:
        candidates = find_programs(text)
    except InputError as error:
        raise InputError(f'{file}: {error}') from None
    for number, candidate in enumerate(candidates, 1):
        try:
            reading = candidate.read()
            about = '; '.join(_describe(reading, engine) for engine in reading.program.engines)
        except InputError as error:
            about = f'cannot be read: {error}'
        print(f'{number} {printable(candidate.name)}: {about or "no instructions"}')
    return 0


def _describe(reading: ParsedProgram, engine: int) -> str:
    count, outputs = len(reading.program.engines[engine]), reading.outputs.get(engine)
    words = f'{count} words' if count > 1 else f'{count} word'
    return f'engine {engine}: {words} for {outputs}' if outputs else f'engine {engine}: {words}'


def _tell(reading: ParsedProgram, args: argparse.Namespace, findings: list[str]) -> None:
    """Put on standard error what the output cannot hold."""
    lines = [*findings, *(f'warning: {warning}' for warning in reading.warnings)]
    if reading.outputs:
        lines.append(f'note: load it with outputs: {json.dumps(reading.route()[0])}')
    for line in lines:
        print(f'{args.file}: {line}', file=sys.stderr)


def _assemble(reading: ParsedProgram, args: argparse.Namespace) -> int:
    program = reading.program
    _tell(reading, args, _findings(check(program)))
    extension = Path(args.output or '').suffix[1:].lower()
    if args.json or (extension == 'json' and not args.format):
        return _write(json.dumps({'engines': words_by_engine(_chosen(program, args))}) + '\n', args)
    form = args.format or (extension if extension in FORMATS else 'hex')
    return _write(write_program(_chosen(program, args), form), args)


def _disassemble(reading: ParsedProgram, args: argparse.Namespace) -> int:
    _tell(reading, args, [])
    return _write(write_program(_chosen(reading.program, args), 'src'), args)


def _chosen(program: Program, args: argparse.Namespace) -> Program:
    if args.engine is None:
        return program
    if args.engine not in program.engines:
        raise InputError(f'{args.file}: it has no code for engine {args.engine}')
    return Program({args.engine: program.engines[args.engine]})


def _write(text: str, args: argparse.Namespace) -> int:
    if args.output:
        write_durably(output_path(args), text.encode())
    else:
        sys.stdout.write(text)
    return 0


def _findings(report: ProgramReport) -> list[str]:
    return [f'error: {e}' for e in report.errors] + [f'warning: {w}' for w in report.warnings]


def _check(reading: ParsedProgram, args: argparse.Namespace) -> int:
    report = check(reading.program)
    for number in sorted(reading.program.engines):
        if number in report.periods:
            fate = f'period {report.periods[number] * 1000:.2f} ms'
        elif number in report.durations:
            fate = f'ends after {report.durations[number] * 1000:.2f} ms'
        else:
            fate = 'no period'
        print(f'{_describe(reading, number)}, {fate}')
    for line in [*_findings(report), *(f'warning: {warning}' for warning in reading.warnings)]:
        print(line)
    return 1 if report.errors else 0


def _plot(reading: ParsedProgram, args: argparse.Namespace) -> int:
    program = reading.program
    curves = trace(program, args.duration or _natural_duration(check(program)))
    path = output_path(args, f'{Path(args.file).stem}.png')
    named = {f'engine {number}': curve for number, curve in curves.items()}
    plotting.plot_levels(named, printable(Path(args.file).name), path)
    print(f'wrote {path}')
    return 0


def _natural_duration(report: ProgramReport) -> float:
    wanted = [2 * period for period in report.periods.values()]
    wanted += [1.1 * duration for duration in report.durations.values()]
    if report.errors or not wanted:
        wanted.append(5.0)
    return min(max(*wanted, 0.01), _LONGEST_DEFAULT_PLOT)
