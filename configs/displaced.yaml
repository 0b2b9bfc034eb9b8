# Prices, and the capacity that LDES displaces: each case has a twin with no LDES.
extends: paper.yaml

base:
  hourly: true

grid:
  zones: [12]
  periods: [100]
  period_hours: [24]
  ldes.power_mw: [0, 1000]

sensitivities:
  with_ct: {}
  no_ct: {edits: {zero_carbon_ct: null}}
