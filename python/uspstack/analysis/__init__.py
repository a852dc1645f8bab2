"""Finds velocities and statics from the data. These modules use NumPy."""
