"""From text and tables to a `Problem`: parse, check, evaluate."""
