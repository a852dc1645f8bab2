"""One module or package a command. Each checks options, opens inputs, plans, and runs the plan."""
