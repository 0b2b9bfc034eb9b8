"""The grid file: its schema, its expansion into cases, and their ids."""
