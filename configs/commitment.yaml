# Beyond the paper: linearised unit commitment, on and off.
extends: main.yaml

grid:
  commitment: [false, true]
