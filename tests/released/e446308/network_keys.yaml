# Every setting that release e446308 took for a network, for its ids. The network is synthetic.
system: network.nc
zone_map: zones.csv
currency: EUR
sensitivities:
  base: {}
  none: {ldes: {power_mw: 0}}
  preset: {ldes: {preset: iron_air, power_mw: 50, zones: "A*"}, surface: true}
  sized: {ldes: {cost_usd_per_kw_yr: 50, charge_ratio: 0.5}}
  existing: {ldes: {existing: cavern}}
  zones: {zones: two}
  segments: {segments: 20}
  auto: {segments: auto, zones: two, repair_gaps: true}
  cap: {co2: {cap_mt: 1, slack_usd_per_t: 500}}
  price: {co2: {cap_mt: none, price_usd_per_t: 50}}
  edited:
    edits:
      dear: {select: gas, scale: {marginal_cost: 1.5}}
      growth: {where: {kind: load}, scale: {p_set: 1.2}}
      twin: {select: wind, copy_as: offshore, set: {capital_cost: 2000}}
      dry: {select: hydro, remove: true}
  committed:
    commitment: true
    edits:
      units: {select: gas, set: {p_nom_extendable: false, committable: true, p_min_pu: 0.2}}
  solver: {solver: highs, solver_options: {presolve: "off"}, time_limit_s: 60, hourly: true}
