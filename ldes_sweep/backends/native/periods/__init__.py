"""Weather years, representative periods, segments and the full chronological series."""
