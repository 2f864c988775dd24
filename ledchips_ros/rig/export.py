"""Hands a checked rig to other processes, which cannot perform launch's substitutions."""

import math
from dataclasses import replace

import yaml

from ledchips_ros.rig.file import PARAMETERS, Rig


class _Dumper(yaml.SafeDumper):
    """Quotes all text, because ROS would read a bare `y` as true and a bare `1e3` as a number."""

    def represent_text(self, text: str) -> yaml.ScalarNode:
        return self.represent_scalar('tag:yaml.org,2002:str', text, style='"')

    def ignore_aliases(self, data: object) -> bool:
        return True  # ROS refuses them


_Dumper.add_representer(str, _Dumper.represent_text)


def parameter_file(rig: Rig) -> str:
    """Return the text of a file that describes the same nodes from any folder and namespace.

    It has full node names and absolute paths, and no wildcards or substitutions. It is valid both
    as a rig and as a `--params-file`.
    """
    nodes = {e.path: {PARAMETERS: {'type': e.type, **rig.parameters(e)}} for e in rig.entries}
    return yaml.dump(nodes, Dumper=_Dumper, sort_keys=False, allow_unicode=True, width=math.inf)


def namespace_under(pushed: str, namespace: str) -> str:
    """Return where a launch file puts a rig: in `namespace`, below the pushed namespace.

    A parent that declares an argument named `namespace` and pushes it, as Nav2's launch files do,
    also hands it to the files that it includes. So a pushed namespace that ends with it is enough.
    """
    outer, inner = ([part for part in name.split('/') if part] for name in (pushed, namespace))
    return '/' + '/'.join(outer if outer[-len(inner) :] == inner else outer + inner)


def with_trace(rig: Rig) -> Rig:
    """Return the rig with `trace_bus` set on every chip."""
    trace = {'trace_bus': True}
    entries = (
        replace(entry, given={**entry.given, **trace}, values={**entry.values, **trace})
        if 'trace_bus' in entry.values
        else entry
        for entry in rig.entries
    )
    return replace(rig, entries=tuple(entries))
