"""Methods that solve a large MILP by its blocks, and give their plans and bounds to the search."""
