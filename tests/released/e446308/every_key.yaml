# The settings that release e446308 added, for the ids that it gave them. All is synthetic.
system: example:us26
base: {zones: 3}
sensitivities:
  segments: {segments: 200}
  auto: {segments: auto, segment_tolerance: 0.05, repair_gaps: true}
  year: {system: "example:us26x5", weather_year: 2, periods: 5}
  preset: {periods: 5, ldes: {preset: iron_air, zones: "*"}}
  sides:
    periods: 5
    ldes:
      duration_h: 100
      duration_basis: delivered
      charge_efficiency: 0.7
      discharge_efficiency: 0.6
      charge_ratio: 0.5
      regulation_share: 0.5
      spinning_share: 0.5
  sized:
    periods: 5
    ldes: {cost_usd_per_kw_yr: 50, energy_cost_usd_per_kwh_yr: 0.3, charge_cost_usd_per_kw_yr: 40}
  competitors:
    periods: 5
    ldes: {competitors: {cavern: {preset: iron_air, cost_usd_per_kw_yr: 120}}}
  existing: {periods: 5, ldes: {existing: "*batter*"}}
  surface: {periods: 5, surface: true, break_even: {discount_rate: 0.05, life_yr: 20}}
  demand: {periods: 5, demand: {scale: 1.1, zones: {"*": 1.05}}}
  lines: {periods: 5, lines: {more: {scale: {existing_mw: 1.5}}}}
  policies:
    periods: 5
    policies: {operating_reserves: false, hydrogen_demand: false, hourly_matching: false}
