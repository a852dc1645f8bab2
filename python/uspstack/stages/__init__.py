"""Runs the analyses on an input: reads what each needs, and returns what it finds as values."""
