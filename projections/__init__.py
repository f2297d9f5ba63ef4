"""Read models: everything that is answered from recorded events."""
