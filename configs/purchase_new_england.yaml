# Beyond the paper: what a purchase of 2 GW of each preset saves, and the saving up to 12 GW.
# The quote is invented, and the same for all.
extends: new_england.yaml

base:
  weather_year: 2001           # of New England's 19 years, the value in this one is near the median
  segments: 1000
  quote: {capex_usd_per_kw: 2000}
  curve: {max_mw: 12000}

grid:
  ldes.preset: [iron_air, hydrogen_cavern, compressed_air, pumped_hydro, flow_battery]
