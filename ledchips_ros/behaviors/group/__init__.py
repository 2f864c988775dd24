"""Lights on any chips, commanded as one row."""
