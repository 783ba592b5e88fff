"""Ways out of a `Program`: HiGHS, Pyomo, and LP and MPS files."""
