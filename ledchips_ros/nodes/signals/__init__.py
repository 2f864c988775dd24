"""The signals node."""
