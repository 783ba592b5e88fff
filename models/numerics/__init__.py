"""What any solver needs around it: scaling, a check of its duals, refinement and lazy rows."""
