"""The append-only log, and market facts as blocks in it."""
