# Zero emissions, against a CO2 price with the fossil plants kept.
extends: paper.yaml

grid:
  zones: [12]
  periods: [5, 15, 30, 45, 52, 75, 85, 100, full]
  period_hours: [24, 72, 168, 336]

sensitivities:
  zero_emissions: {}
  co2_200:
    co2: {price_usd_per_t: 200}
    edits: {no_emitters: null}
