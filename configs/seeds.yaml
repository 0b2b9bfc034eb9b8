# Beyond the paper: how much of the value is the luck of the clustering.
extends: main.yaml

grid:
  seed: [0, 1, 2, 3, 4]
