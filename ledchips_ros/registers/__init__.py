"""Registers as data, and the cache that writes them. Knows no chip."""

from ledchips_ros.registers.table import Field, Image, Register, Table
from ledchips_ros.registers.units import FLAG, Choice, Linear, Raw, Unit

__all__ = ['FLAG', 'Choice', 'Field', 'Image', 'Linear', 'Raw', 'Register', 'Table', 'Unit']
