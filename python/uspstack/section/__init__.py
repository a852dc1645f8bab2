"""What `section` does before it stacks: it chooses a flow, finds its tables, and judges them."""
