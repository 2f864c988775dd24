"""Colours, patterns, claims and signals. Pure: time is an argument, and nothing touches a bus."""
