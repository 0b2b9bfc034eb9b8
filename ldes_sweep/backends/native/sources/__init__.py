"""Where systems come from: GenX folders, plain tables, the built-in example, and zone maps."""
