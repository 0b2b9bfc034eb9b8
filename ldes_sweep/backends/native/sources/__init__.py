"""Where systems come from: GenX folders, the built-in example, and zone maps."""
