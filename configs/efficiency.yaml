# The LDES's round-trip efficiency.
extends: paper.yaml

grid:
  zones: [12]
  periods: [5, 15, 30, 45, 52, 75, 85, 100, full]
  period_hours: [24, 72, 168, 336]
  ldes.round_trip_efficiency: [0.3, 0.42, 0.6, 0.8]
