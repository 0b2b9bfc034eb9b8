# Storage from 4 to 500 hours, all at 42% round trip.
extends: paper.yaml

grid:
  zones: [12]
  periods: [5, 15, 30, 45, 52, 75, 85, 100, full]
  period_hours: [24, 72, 168, 336]
  ldes.duration_h: [4, 8, 12, 24, 100, 200, 500]
