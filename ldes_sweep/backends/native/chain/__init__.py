"""A GenX multi-stage folder as a myopic chain, in which each stage is an ordinary `System`."""
