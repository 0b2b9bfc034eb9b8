# Every experiment at enough resolutions to be drawn as curves. The tests make up its results.
extends: ../../configs/common.yaml

grid:                          # what the sensitivities run on, unless they say otherwise
  zones: [3]
  periods: [5, 15, 30, 52, 85, full]
  period_hours: [72]

sensitivities:
  # Temporal resolution, period length, interconnections, linking and solve time
  with_ct:
    grid: &every_resolution
      periods: [5, 15, 30, 45, 52, 75, 85, 100, full]
      period_hours: [24, 72, 168, 336]
  no_ct:
    edits: {zero_carbon_ct: null}
    grid: *every_resolution
  unlinked:
    ldes: {linked: false}
    grid: *every_resolution
  no_ct_unlinked:
    ldes: {linked: false}
    edits: {zero_carbon_ct: null}
    grid: {periods: [5, 15, 30, 45, 52, 75, 85, 100], period_hours: [24, 168]}

  # Clustering seeds
  seeds_days:
    grid: &seeded_days
      periods: [5, 15, 30, 45, 52, 75, 85, 100]
      period_hours: [24]
      seed: [1, 2, 3, 4]
  no_ct_seeds_days:
    edits: {zero_carbon_ct: null}
    grid: *seeded_days
  seeds_longer:
    grid: &seeded_longer
      periods: [5, 15, 30, 45, 85]
      period_hours: [72, 168]
      seed: [1, 2]
  no_ct_seeds_longer:
    edits: {zero_carbon_ct: null}
    grid: *seeded_longer

  # Spatial resolution
  spatial_days:
    grid: {zones: [7, 12, 16, 22, 26], periods: [5, 15, 45, 100], period_hours: [24]}
  spatial_6120_hours:
    grid: {zones: [7, 12], periods: [85]}
  spatial_year:
    grid: {zones: [7, 12, 26], periods: [full]}

  # The firm plant that LDES competes with
  ct_fixed_cost:
    grid: {edits.zero_carbon_ct.scale.total_fixed_usd_per_kw_yr: [0.75, 1.25]}
  ct_fuel_cost:
    grid: {edits.zero_carbon_ct.scale.fuel_usd_per_mmbtu: [0.75, 1.25]}
  nuclear_cost:
    edits: {zero_carbon_ct: null}
    grid: {edits.advanced_nuclear.scale.total_fixed_usd_per_kw_yr: [0.75, 1.25]}
  no_firm:
    edits:
      zero_carbon_ct: null
      no_new_nuclear: {select: "*nuclear*", where: {new_build: true}, remove: true}
      linked_batteries: {select: "*batter*", set: {linked: true}}
  co2_200:
    co2: {price_usd_per_t: 200}
    edits: {no_emitters: null}

  # The LDES itself
  duration:
    grid: {ldes.duration_h: [4, 8, 12, 24, 100, 500]}
  amount:
    grid: {ldes.power_mw: [100, 10000, 50000, 100000, 150000]}
  efficiency:
    grid: {ldes.round_trip_efficiency: [0.3, 0.6, 0.8]}
  colocation:
    grid: {colocation.mode: [standalone, shared], periods: [5, 15, 30, 52]}

  # The formulation
  no_virtual_discharge: {virtual_discharge: false}
  no_ct_no_virtual_discharge:
    virtual_discharge: false
    edits: {zero_carbon_ct: null}
  bounded:
    linking: bounded
    grid: {periods: [5, 15, 30, 52, 85], period_hours: [24, 72]}
  commitment: {commitment: true}

  # Prices and displaced capacity, each against a twin with no LDES
  displaced:
    hourly: true
    grid: &twins {periods: [100], period_hours: [24], ldes.power_mw: [0, 1000]}
  no_ct_displaced:
    hourly: true
    edits: {zero_carbon_ct: null}
    grid: *twins

  # Hourly results for the linking diagram and the peak day's dispatch
  diagram:
    hourly: true
    grid: {periods: [5], period_hours: [24]}
  peak_day:
    hourly: true
    ldes: {cost_usd_per_kw_yr: 200}
    grid: {periods: [45], period_hours: [24], virtual_discharge: [true, false]}

  # The cost of decarbonisation
  decarbonisation:
    edits: {no_emitters: null}
    grid:
      periods: [45]
      period_hours: [24]
      co2.price_usd_per_t: &prices [0, 25, 50, 100, 200, 400, 800, 2000]
      ldes.cost_usd_per_kw_yr: [25, 50, 100, 200]
      ldes.linked: [true, false]
  decarbonisation_no_ldes:
    ldes: {power_mw: 0}
    edits: {no_emitters: null}
    grid: {periods: [45], period_hours: [24], co2.price_usd_per_t: *prices}
