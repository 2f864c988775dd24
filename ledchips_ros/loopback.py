"""Keeps the DDS traffic of demos, tests and benchmarks on this computer."""

import os

MORE_PROCESSES = '<Discovery><MaxAutoParticipantIndex>32</MaxAutoParticipantIndex></Discovery>'
"""Without multicast, Cyclone DDS has room for about ten processes. Jazzy itself asks for this."""


def loopback_variables() -> dict[str, str]:
    """Return the environment variables that confine the sourced distribution to loopback."""
    variables = {'ROS_AUTOMATIC_DISCOVERY_RANGE': 'LOCALHOST', 'ROS_STATIC_PEERS': ''}
    if os.environ.get('ROS_DISTRO') == 'humble':  # later ones warn that this is deprecated
        variables['ROS_LOCALHOST_ONLY'] = '1'
        # Cyclone reads a list of files and fragments, in which the later ones win.
        own = os.environ.get('CYCLONEDDS_URI', '').removeprefix(MORE_PROCESSES).lstrip(',')
        variables['CYCLONEDDS_URI'] = f'{MORE_PROCESSES},{own}' if own else MORE_PROCESSES
    return variables
