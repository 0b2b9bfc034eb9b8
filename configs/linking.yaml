# The LDES with and without period linking. Other stores stay as the system has them.
extends: paper.yaml

grid:
  zones: [12]
  periods: [5, 15, 30, 45, 52, 75, 85, 100, full]
  period_hours: [24, 72, 168, 336]
  ldes.linked: [true, false]
