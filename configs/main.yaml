# The main experiment: LDES value against temporal resolution, with and without the Zero Carbon CT.
# Combinations longer than the year are left out.
extends: paper.yaml

grid:
  zones: [12]
  periods: [5, 15, 30, 45, 52, 75, 85, 100, full]
  period_hours: [24, 72, 168, 336]

sensitivities:
  with_ct: {}
  no_ct: {edits: {zero_carbon_ct: null}}
