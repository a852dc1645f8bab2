"""Files and formulas for the tests. Nothing here imports uspstack."""
