# Beyond the paper: its linking against linking that bounds the level in every hour of the year.
extends: main.yaml

grid:
  linking: [paper, bounded]
