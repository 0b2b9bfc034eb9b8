# Every experiment in one grid, at the paper's fidelity and at fewer points: `ldes-sweep report`
# draws the figures from its results. The other grids in this folder have the paper's own points.
extends: paper.yaml

grid:                          # what the sensitivities run on, unless they say otherwise
  zones: [12]

sensitivities:
  # The references: the hourly year, and the segments that stand for it in the other experiments
  year: {periods: full, surface: true}
  no_ct_year: {periods: full, edits: &no_ct {zero_carbon_ct: null}}
  segments: {grid: {segments: [500, 1000, 2000]}}
  no_ct_segments: {edits: *no_ct, grid: {segments: [500, 1000]}}

  # Temporal resolution, period length, interconnections and solve time
  days: {grid: &days {periods: [5, 15, 30, 45, 75, 100]}}
  three_days: {period_hours: 72, grid: {periods: [5, 15, 30, 85]}}
  weeks: {period_hours: 168, grid: {periods: [5, 15, 30, 52]}}
  fortnights: {period_hours: 336, grid: {periods: [3, 5]}}
  no_ct_days: {edits: *no_ct, grid: *days}
  no_ct_three_days: {edits: *no_ct, period_hours: 72, grid: {periods: [5, 15, 30]}}
  no_ct_weeks: {edits: *no_ct, period_hours: 168, grid: {periods: [5, 15]}}
  no_ct_fortnights: {edits: *no_ct, period_hours: 336, grid: {periods: [3, 5]}}

  # Linking
  unlinked_days: {ldes: &unlinked {linked: false}, grid: &few_days {periods: [5, 15, 45, 100]}}
  unlinked_weeks: {ldes: *unlinked, period_hours: 168, grid: {periods: [5, 15, 52]}}
  no_ct_unlinked_days: {edits: *no_ct, ldes: *unlinked, grid: *few_days}
  no_ct_unlinked_weeks:
    {edits: *no_ct, ldes: *unlinked, period_hours: 168, grid: {periods: [5, 15, 52]}}
  bounded: {linking: bounded, grid: *few_days}

  # Clustering seeds
  seeds: {grid: &seeds {<<: *few_days, seed: [1, 2]}}
  no_ct_seeds: {edits: *no_ct, grid: *seeds}

  # Spatial resolution, with every site, since a merged zone would need more bins
  spatial: {bins: none, segments: 1000, grid: &zonings {zones: [3, 7, 12, 16, 22, 26]}}
  no_ct_spatial: {edits: *no_ct, bins: none, segments: 1000, grid: *zonings}

  # The check of the bins: `segments` has ten, and `spatial` every site
  three_bins: {bins: 3, segments: 1000}

  # The firm plant that LDES competes with
  ct_fixed_cost:
    segments: 1000
    grid: {edits.zero_carbon_ct.scale.total_fixed_usd_per_kw_yr: [0.75, 1.25]}
  ct_fuel_cost:
    segments: 1000
    grid: {edits.zero_carbon_ct.scale.fuel_usd_per_mmbtu: [0.75, 1.25]}
  nuclear_cost:
    segments: 1000
    edits: *no_ct
    grid: {edits.advanced_nuclear.scale.total_fixed_usd_per_kw_yr: [0.75, 1.25]}
  no_firm:
    edits: &no_firm
      zero_carbon_ct: null
      no_new_nuclear: {select: "*nuclear*", where: {new_build: true}, remove: true}
      linked_batteries: {select: "*batter*", set: {linked: true}}
    grid: *few_days
  no_firm_year: {edits: *no_firm, segments: 1000}
  co2_200: {co2: {price_usd_per_t: 200}, edits: &fossil {no_emitters: null}, grid: *few_days}
  co2_200_year: {co2: {price_usd_per_t: 200}, edits: *fossil, segments: 1000}

  # The LDES itself
  duration: {grid: {<<: *few_days, ldes.duration_h: &durations [4, 12, 24, 100, 500]}}
  duration_year: {segments: 1000, grid: {ldes.duration_h: *durations}}
  amount: {segments: 1000, grid: {ldes.power_mw: [10000, 50000, 150000]}}
  efficiency: {segments: 1000, grid: {ldes.round_trip_efficiency: [0.3, 0.8]}}
  colocation:                  # in three bins, as each bin gets a linked store of its own
    {periods: 15, bins: 3, grid: {colocation.mode: [standalone, shared]}}

  # The formulation
  no_virtual_discharge: {virtual_discharge: false, grid: *few_days}
  no_ct_no_virtual_discharge: {virtual_discharge: false, edits: *no_ct, grid: *few_days}
  no_commitment:
    commitment: false
    edits: &no_limits
      nuclear_limits: null
      coal_limits: null
      steam_limits: null
      combined_cycle_limits: null
      capture_limits: null
      turbine_limits: null
    grid: *few_days
  no_commitment_year: {commitment: false, edits: *no_limits, segments: 1000}

  # The hourly files hold each zone's demand. At 7 zones every zone is a sum of several, so they
  # can be published without giving away a series of the input.

  # Prices and displaced capacity, each against a twin with no LDES
  displaced: {hourly: true, periods: 45, grid: &twins {zones: [7], ldes.power_mw: [0, 1000]}}
  no_ct_displaced: {hourly: true, periods: 45, edits: *no_ct, grid: *twins}

  # Hourly results for the linking diagram and the peak day's dispatch
  diagram: {hourly: true, periods: 5, grid: {zones: [7]}}
  peak_day:
    hourly: true
    periods: 45
    ldes: {cost_usd_per_kw_yr: 200}
    grid: {zones: [7], virtual_discharge: [true, false]}

  # The cost of decarbonisation
  decarbonisation:
    periods: 45
    edits: *fossil
    grid:
      co2.price_usd_per_t: &prices [50, 200, 2000]
      ldes.cost_usd_per_kw_yr: [25, 50]
      ldes.linked: [true, false]
  decarbonisation_no_ldes:
    periods: 45
    ldes: {power_mw: 0}
    edits: *fossil
    grid: {co2.price_usd_per_t: *prices}
