"""Turns traces into pictures. Only `drawing` needs matplotlib."""
