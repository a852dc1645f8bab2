"""The chain that prepares each trace. A step's module holds its flags, its check and its plan."""
