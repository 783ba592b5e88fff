"""The arrays that evaluation works on, with a row for each combination of indices."""
