# Whether the error of representative days holds across the paper's sensitivities. study.yaml has
# the third resolution of each, which is 1,000 segments, and the days of the base cases.
extends: paper.yaml

grid:
  zones: [12]
  periods: [15, 45]

sensitivities:
  amount: {grid: {ldes.power_mw: [10000, 50000, 150000]}}
  efficiency: {grid: {ldes.round_trip_efficiency: [0.3, 0.8]}}
  ct_fixed_cost: {grid: {edits.zero_carbon_ct.scale.total_fixed_usd_per_kw_yr: [0.75, 1.25]}}
  ct_fuel_cost: {grid: {edits.zero_carbon_ct.scale.fuel_usd_per_mmbtu: [0.75, 1.25]}}
  nuclear_cost:
    edits: {zero_carbon_ct: null}
    grid: {edits.advanced_nuclear.scale.total_fixed_usd_per_kw_yr: [0.75, 1.25]}

  # Each bin gets a linked store of its own, so co-location has fewer zones and bins.
  colocation:
    bins: 3
    grid: &modes {zones: [3], colocation.mode: [standalone, shared]}
  colocation_year: {bins: 3, periods: full, segments: 1000, grid: *modes}
