"""Each command's flags, and how words on a command line or in a flow file become keywords."""
