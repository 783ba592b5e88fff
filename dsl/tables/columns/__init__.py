"""What the columns of a body mean: keys, labels and numbers. It is the same for every source."""
