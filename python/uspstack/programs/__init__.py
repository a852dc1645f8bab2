"""One module a program, each turning its options into a plan for the core, and what they share."""
