"""Turns traces into pictures. The modules that draw need matplotlib, and are imported late."""
