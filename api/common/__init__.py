"""What the other groups share: paths and safe writing, strict JSON, and warnings."""
