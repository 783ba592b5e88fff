"""The `cost` statement, and the amounts that a cost is applied to."""
