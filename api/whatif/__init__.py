"""What a change to the data or the rules does to the plan: a second view on a set of runs."""
