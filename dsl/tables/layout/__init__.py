"""Where things stand in a table: its header, the places of its columns, its body and its totals."""
