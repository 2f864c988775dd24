"""A rig that has been read and checked."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ledchips_ros.rig.types import BEHAVIORS, PLUGIN, TYPES
from ledchips_ros.settings import Values

SIMULATOR = 'simulator'


@dataclass(frozen=True)
class Entry:
    key: str
    """The node key, as the file spells it."""
    namespace: str
    name: str
    type: str
    given: Values
    """What differs from the defaults, with the spelling and paths put right."""
    values: Values
    """Every setting, with the defaults filled in."""

    @property
    def path(self) -> str:
        return f'{self.namespace.rstrip("/")}/{self.name}'

    @property
    def has_lights(self) -> bool:
        """It is the node of a chip, or of another device."""
        return self.type not in BEHAVIORS

    @property
    def executable(self) -> str:
        return f'{self.type if self.type in TYPES else PLUGIN}_node'


@dataclass(frozen=True)
class Rig:
    file: Path
    entries: tuple[Entry, ...]
    warnings: tuple[str, ...] = ()
    """Probable mistakes that do not stop the rig. Whoever starts the rig shows them."""

    @property
    def chips(self) -> list[Entry]:
        """The nodes that drive lights, whether through a chip or another device."""
        return [entry for entry in self.entries if entry.has_lights]

    @property
    def simulated(self) -> list[Entry]:
        return [entry for entry in self.chips if entry.values['simulate']]

    @property
    def needs_simulator(self) -> bool:
        """Whether the rig starts a simulator. A chip that names one elsewhere uses that one."""
        named = (entry.values['simulator_namespace'].strip('/') for entry in self.simulated)
        return any(name in ('', self.namespace.strip('/')) for name in named)

    @property
    def namespace(self) -> str:
        """The namespace that all the nodes share. The simulator runs in it."""
        return os.path.commonpath([entry.namespace for entry in self.entries])

    def device_name(self, entry: Entry) -> str:
        """Return the name that the simulator has for a chip."""
        return os.path.relpath(entry.path, self.namespace)

    def parameters(self, entry: Entry) -> dict[str, Any]:
        """Return the parameters that a node is started with."""
        if entry.values.get('simulate') and entry.namespace != self.namespace:
            return {'simulator_namespace': self.namespace, **entry.given}
        return dict(entry.given)
