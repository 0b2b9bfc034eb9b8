# Beyond the paper: what a purchase of 20 GW of each preset saves, and the saving up to 200 GW.
# The committed results are for --system conus26. The quote is invented, and the same for all.
extends: paper.yaml

base:
  zones: 3
  segments: 500
  ldes: {power_mw: 20000}
  quote: {capex_usd_per_kw: 2000}
  curve: {max_mw: 200000}

grid:
  ldes.preset: [iron_air, hydrogen_cavern, compressed_air, pumped_hydro, flow_battery]
