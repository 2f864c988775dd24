"""The status node."""
