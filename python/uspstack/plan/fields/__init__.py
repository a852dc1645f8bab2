"""Velocities, ratios and mutes that vary along the line, and how a trace finds its own."""
