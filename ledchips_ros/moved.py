"""Keeps the modules that have moved importable under the names that they were released with."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from types import ModuleType

MOVED = {
    'calibration': 'chips.lp5520.calibration',
    'chips.eeprom.c_tables': 'importers.eeprom.c_tables',
    'chips.eeprom.pairs': 'importers.eeprom.pairs',
    'chips.eeprom.plain_text': 'importers.eeprom.plain_text',
    'chips.lp5562.engine.formats': 'importers.programs',
    'doctor.hookup': 'doctor.connection',
    'engine': 'chips.lp5562.engine',
    'engine.formats': 'importers.programs',
    'files.c_source': 'importers.c_source',
    'files.c_tokens': 'importers.c_tokens',
    'files.hexdump': 'importers.hexdump',
    'files.i2c_script': 'importers.i2c_script',
    'files.i2cdump': 'importers.i2cdump',
    'files.literals': 'importers.literals',
    'files.shell': 'importers.shell',
    'lighting.conditions': 'behaviors.status.kinds',
    'lighting.conditions.base': 'behaviors.status.condition',
    'lighting.conditions.diagnostics': 'behaviors.status.kinds._diagnostics',
    'lighting.conditions.fields': 'behaviors.status.fields',
    'lighting.group': 'behaviors.group.row',
    'lighting.motion': 'behaviors.signals.motion',
    'lighting.signals': 'behaviors.signals.lamps',
    'lighting.status': 'behaviors.status.rules',
    'nodes.behaviors.autoware': 'nodes.signals.autoware',
    'nodes.behaviors.feeds': 'nodes.status.feeds',
    'nodes.behaviors.group': 'nodes.group.node',
    'nodes.behaviors.signals': 'nodes.signals.node',
    'nodes.behaviors.status': 'nodes.status.node',
    'nodes.clients.demo': 'nodes.demo.node',
    'nodes.color_bytes': 'nodes.compat.raw',
    'nodes.copies': 'nodes.duplicates',
    'nodes.features': 'nodes.chip',
    'nodes.wheels': 'nodes.compat.wheels',
    'optics': 'chips.lp5520.calibration',
    'rig.behaviors': 'rig.lights',
    'rig.group': 'behaviors.group.settings',
    'rig.signals': 'behaviors.signals.settings',
    'rig.status': 'behaviors.status.settings',
}
"""The old name of each module or package, and its present one. The longest match counts."""

_PREFIX = f'{__package__}.'


def present_name(name: str) -> str | None:
    """Return the name that a module has now, or None if it has not moved."""
    old = name.removeprefix(_PREFIX) if name.startswith(_PREFIX) else ''
    while old and old not in MOVED:
        old = old.rpartition('.')[0]
    return name.replace(_PREFIX + old, _PREFIX + MOVED[old], 1) if old else None


class MovedModules:
    """An importer that gives the very same module for its old name."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        present = present_name(name)
        if present is None or find_spec(present) is None:
            return None
        return ModuleSpec(name, self, loader_state=present)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        assert module.__spec__
        sys.modules[module.__name__] = import_module(module.__spec__.loader_state)
