"""A vehicle's indicators, brake, reverse and position lamps."""
