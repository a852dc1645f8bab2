"""Positions and bins, which headers are given as they are read."""
