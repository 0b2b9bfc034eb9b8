"""The reader of GenX case folders, in the layouts of GenX 0.3 and 0.4."""
