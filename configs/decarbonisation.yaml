# The cost of cutting emissions by a CO2 price, with LDES sized by the model, linked and not.
extends: paper.yaml

base:
  edits: {no_emitters: null}

grid:
  zones: [12]
  periods: [45]
  period_hours: [24]
  co2.price_usd_per_t: [0, 25, 50, 100, 200, 400, 800, 2000]

sensitivities:
  no_ldes: {ldes: {power_mw: 0}}
  sized:
    grid:
      ldes.cost_usd_per_kw_yr: [25, 50, 100, 200]
      ldes.linked: [true, false]
