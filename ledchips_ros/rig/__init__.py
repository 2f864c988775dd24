"""Rig files: reading them, and checking every node in them before anything starts."""
