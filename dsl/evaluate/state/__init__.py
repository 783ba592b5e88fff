"""What evaluation has built so far: the declared names, and the parts of the problem."""
