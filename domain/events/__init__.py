"""What can happen to an index, and what is doubtful about it."""
