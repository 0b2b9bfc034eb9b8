"""The capacity-expansion model, one formulation a file."""

#: Part of every case id. Raise it with any change that can move an answer.
FORMULATION_VERSION = 1
