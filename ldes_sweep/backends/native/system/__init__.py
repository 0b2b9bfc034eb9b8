"""The `System`, which every stage between a source and the model hands on."""
