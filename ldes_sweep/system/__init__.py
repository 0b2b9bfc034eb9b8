"""Power systems: reading them, editing them and merging their zones."""
