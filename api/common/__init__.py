"""What the other groups share: safe writing, child processes, text tables, JSON and warnings."""
