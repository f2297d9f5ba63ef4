"""Our own families of rules. Each folder exports a `FAMILY`, which an entry point names."""
