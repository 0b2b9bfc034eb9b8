# Spatial resolution, crossed with temporal resolution.
extends: paper.yaml

grid:
  zones: [3, 7, 12, 16, 22, 26]
  periods: [5, 15, 30, 45, 52, 75, 85, 100, full]
  period_hours: [24, 72, 168, 336]
