"""Representative periods and the full chronological year."""
