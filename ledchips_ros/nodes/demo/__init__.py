"""The node that drives the demo."""
