"""The warnings that a `System` gives before it is solved."""
