"""What one cell means and may be, whichever command it comes in by. Nothing here loads polars."""
