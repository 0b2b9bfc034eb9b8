# LDES at wind and solar sites, against a control with the same sites and only stand-alone LDES.
extends: paper.yaml

grid:
  zones: [12]
  periods: [5, 15, 30, 45, 52, 75, 85, 100, full]
  period_hours: [24, 72, 168, 336]
  colocation.mode: [standalone, shared]
