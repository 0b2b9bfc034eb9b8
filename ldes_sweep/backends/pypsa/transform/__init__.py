"""From the network as it was read to the network of one case."""
