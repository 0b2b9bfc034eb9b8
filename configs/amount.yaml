# The amount of LDES that is forced in.
extends: paper.yaml

grid:
  zones: [12]
  periods: [5, 15, 30, 45, 52, 75, 85, 100, full]
  period_hours: [24, 72, 168, 336]
  ldes.power_mw: [100, 1000, 10000, 50000, 100000, 150000]
