# Solve time with and without linking. These are the linking experiment's cases. Time them with one
# thread each, on a machine that does nothing else.
extends: linking.yaml
