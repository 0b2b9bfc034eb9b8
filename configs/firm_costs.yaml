# The costs of the firm plant that LDES displaces, each 25% up and down.
extends: main.yaml

sensitivities:
  ct_fixed_cost:
    grid: {edits.zero_carbon_ct.scale.total_fixed_usd_per_kw_yr: [0.75, 1.25]}
  ct_fuel_cost:
    grid: {edits.zero_carbon_ct.scale.fuel_usd_per_mmbtu: [0.75, 1.25]}
  nuclear_cost:
    edits: {zero_carbon_ct: null}
    grid: {edits.advanced_nuclear.scale.total_fixed_usd_per_kw_yr: [0.75, 1.25]}
