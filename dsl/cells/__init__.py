"""What one cell of a table says: a label, a number or a price break."""
