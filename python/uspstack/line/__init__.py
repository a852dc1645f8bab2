"""A prepared line, and what is measured on it."""
