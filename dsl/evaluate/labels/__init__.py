"""Where labels came from, and which of them are too alike to be meant as different."""
