"""The commands: one USP-style parser, driven by a flag table for each program."""
