"""A chronological linear program, solved a window at a time."""
