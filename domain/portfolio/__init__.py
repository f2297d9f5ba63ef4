"""What an index holds, and the holdings that it may open with."""
