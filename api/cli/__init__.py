"""The `nrl` command: the only code that prints."""
