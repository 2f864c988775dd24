"""A simulated board: buses, chips and faults, in virtual or real time."""

from ledchips_ros.sim.board import Board
from ledchips_ros.sim.device import Device

__all__ = ['Board', 'Device']
