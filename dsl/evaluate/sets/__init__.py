"""Sets, domains and their order."""
