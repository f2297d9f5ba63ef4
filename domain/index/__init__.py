"""The aggregate, and what it describes: its definition, its history and what that rests on."""
