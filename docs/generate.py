"""Brings the generated parts of the manual up to date: scripts/env python docs/generate.py

Only what stands between `<!-- generated: NAME -->` and `<!-- end -->` is written.
"""

import argparse
from collections.abc import Iterator
from dataclasses import replace
from importlib import import_module
from pathlib import Path

from ledchips_ros import chips
from ledchips_ros.behaviors.status.kinds import KINDS
from ledchips_ros.behaviors.status.settings import COMMON, WHEN
from ledchips_ros.chips.reference import (
    accepted,
    endpoint_table,
    fill,
    page,
    parameter_tables,
    table,
)
from ledchips_ros.cli import VERBS
from ledchips_ros.control.config import common_settings, device_settings
from ledchips_ros.endpoints import NODES, REGISTERS
from ledchips_ros.lighting.effects import EFFECTS
from ledchips_ros.nodes.simulator.node import CONFIG
from ledchips_ros.rig.types import BEHAVIORS

DOCS = Path(__file__).parent


def pages() -> Iterator[tuple[Path, str]]:
    """Yield each page that has generated parts, with the text that it should have."""
    for name in chips.NAMES:
        file = DOCS / 'chips' / f'{name}.md'
        yield file, page(name, file.read_text('utf-8') if file.exists() else '')
    for name, parts in _parts().items():
        file = DOCS / f'{name}.md'
        yield file, fill(file.read_text('utf-8'), parts)


def _parts() -> dict[str, dict[str, str]]:
    effects = [f'| `{name}` | {effect.__doc__} |' for name, effect in EFFECTS.items()]
    parts = {
        'nodes/chip': _chip_parts(),
        'nodes/linux-leds': {
            'parameters': parameter_tables(chips.device_class('linux_leds').SETTINGS)
        },
        'nodes/simulator': {
            'topics': endpoint_table(NODES['simulator']),
            'parameters': parameter_tables([CONFIG]),
        },
        'reference/patterns': {'effects': table('| `across` | Effect |', effects)},
        'reference/commands': {'commands': '\n\n'.join(_commands())},
    }
    for name, kind in BEHAVIORS.items():
        settings = [s for s in kind.schema if s.name != 'type' and not s.name.startswith('rules.')]
        parts[f'nodes/{name}'] = {
            'topics': endpoint_table(NODES[name]),
            'parameters': parameter_tables(settings),
        }
    parts['nodes/status']['rules'] = _rule_parameters()
    return parts


def _chip_parts() -> dict[str, str]:
    device = device_settings('')
    names = {setting.name for setting in device}
    chip = [
        replace(setting, default=None) if setting.name == 'address' else setting
        for setting in common_settings(chips.driver_class('lp8545').CHIP)  # it has both pins
        if setting.name not in names
    ]
    return {
        'topics': endpoint_table(NODES['device']),
        'register_services': endpoint_table(REGISTERS),
        'parameters': parameter_tables(device),
        'chip_parameters': parameter_tables(chip),
    }


def _rule_parameters() -> str:
    """The defaults are left out, since they depend on `when`."""
    takers: dict[tuple[str, str, str], list[str]] = {}
    for when in WHEN:
        for setting in (*COMMON, *KINDS[when].settings):
            takers.setdefault((setting.name, accepted(setting), setting.doc), []).append(when)
    rows = []
    for (name, accepts, doc), kinds in takers.items():
        others = [when for when in WHEN if when not in kinds]
        lead, named = ('Only for', kinds) if len(kinds) <= len(others) else ('Not for', others)
        scope = f' {lead} `{"`, `".join(named)}`.' if others else ''
        rows.append(f'| `{name}` | {accepts} | {doc}{scope} |')
    return table('| Under `rules.<name>` | Accepts | Meaning |', rows)


def _commands() -> Iterator[str]:
    for verb, summary in VERBS.items():
        parser = argparse.ArgumentParser(f'ledchips {verb}', description=summary, add_help=False)
        import_module(f'ledchips_ros.cli.{verb}').add_arguments(parser)
        actions = next((a for a in parser._actions if isinstance(a.choices, dict)), None)
        for command in actions.choices.values() if actions else [parser]:
            yield from filter(None, _command(command))


def _command(parser: argparse.ArgumentParser) -> Iterator[str]:
    arguments = [a for a in parser._actions if a.dest != 'help']
    words = [_usage(a) for a in arguments if not a.option_strings]
    yield f'## {parser.prog.removeprefix("ledchips ")}'
    yield f'```text\n{" ".join([parser.prog, *words])}\n```'
    yield f'{parser.description[0].upper()}{parser.description[1:]}. {parser.epilog or ""}'.strip()
    yield '\n'.join(f'- `{_usage(a).strip("[]")}`: {a.help}' for a in arguments if a.help)


def _usage(argument: argparse.Action) -> str:
    """Written here, since argparse's own usage differs between versions of Python."""
    value = argument.metavar or '|'.join(map(str, argument.choices or [argument.dest.upper()]))
    if argument.nargs in ('*', argparse.REMAINDER):
        value = '...' if argument.option_strings else f'{value}...'
    if argument.option_strings:
        flags = ', '.join(argument.option_strings)
        return flags if argument.nargs == 0 else f'{flags} {value}'
    if argument.nargs in ('?', '*'):
        return f'[{value}]'
    return ' '.join([value] * (argument.nargs or 1))


if __name__ == '__main__':
    for path, text in list(pages()):
        path.write_text(text, encoding='utf-8')
