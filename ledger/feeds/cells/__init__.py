"""From columns of text to dates, numbers and symbols."""
