# The main experiment: LDES value against temporal resolution, with and without the Zero Carbon CT.
# Combinations longer than the year are left out. It runs on any chronological GenX case or plain
# tables: ldes-sweep run configs/main.yaml --system PATH
extends: paper.yaml

# What a system lacks of the paper's scenario is added. The plants' figures are the example's.
base:
  policies: {default_reserve_margin: 0.15, hydrogen_demand: false, hourly_matching: false}
  edits:
    zero_carbon_ct:
      if_none:
        {heat_rate_mmbtu_per_mwh: 9.7, variable_usd_per_mwh: 6.2, committed: true,
         start_usd_per_mw: 140, start_mmbtu_per_mw: 3.5}
    advanced_nuclear:
      if_none:
        {heat_rate_mmbtu_per_mwh: 10, fuel_usd_per_mmbtu: 0.73, variable_usd_per_mwh: 2.4,
         start_usd_per_mw: 280}
    nuclear_limits: {set: {committed: true}}
    no_emitters: {optional: true}
    limited_credit: {optional: true}

grid:
  zones: [up to 12]
  periods: [5, 15, 30, 45, 52, 75, 85, 100, full]
  period_hours: [24, 72, 168, 336]

sensitivities:
  with_ct: {}
  no_ct:
    edits:
      zero_carbon_ct: null
      no_own_ct: {select: "*zero?carbon?ct*", optional: true, remove: true}
