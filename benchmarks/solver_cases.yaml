# The cases that `python -m benchmarks.solver` measures, on the paper's scenario.
extends: ../configs/common.yaml

grid:
  zones: [3, 7]
  periods: [6, 12]
  seed: [5, 6]

sensitivities:
  plain:
    grid: {zones: [3, 12], periods: [45, full], seed: [0]}
  plain 72 h:
    grid: &three_days {zones: [3, 12], periods: [15], period_hours: [72], seed: [0]}
  plain 168 h:
    grid: &weeks {zones: [3, 12], periods: [6], period_hours: [168], seed: [0]}
  plain 336 h:
    grid: &fortnights {zones: [3, 12], periods: [3], period_hours: [336], seed: [0]}
  plain 15 weeks: {grid: {zones: [12], periods: [15], period_hours: [168], seed: [0]}}
  plain 21 days: {grid: {zones: [7], periods: [21], seed: [0]}}
  plain 15 days: {grid: {zones: [12, 26], periods: [15], seed: [0]}}

  # The figures are those of configs/paper.yaml.
  commitment:
    <<: &committed
      commitment: true
      edits: &limits
        nuclear_limits:
          select: "*nuclear*"
          set: {min_power: 0.5, ramp_up: 0.25, ramp_down: 0.25, up_time_h: 24, down_time_h: 24}
        coal_limits:
          select: "*coal*"
          optional: true
          set: {min_power: 0.5, ramp_up: 0.57, ramp_down: 0.57}
        steam_limits:
          select: "*gas steam*"
          optional: true
          set: {min_power: 0.5, ramp_up: 0.64, ramp_down: 0.64}
        combined_cycle_limits:
          select: ["*combined cycle*", "*frame cc_*"]
          optional: true
          set: {min_power: 0.3, ramp_up: 0.64, ramp_down: 0.64, up_time_h: 6, down_time_h: 6}
        capture_limits:
          select: "*ccs*"
          optional: true
          set: {min_power: 0.6, ramp_up: 0.64, ramp_down: 0.64}
        turbine_limits:
          select: ["*combustion turbine*", "*frame ct*", "zero carbon ct"]
          optional: true
          set: {min_power: 0.3, ramp_up: 1, ramp_down: 1, up_time_h: 1, down_time_h: 1}
    grid: {zones: [3, 12], periods: [45, full], seed: [0]}
  commitment 72 h: {<<: *committed, grid: *three_days}
  commitment 168 h: {<<: *committed, grid: *weeks}
  commitment 336 h: {<<: *committed, grid: *fortnights}
  every site:
    bins: none
    grid: {zones: [3, 12, 26], periods: [45, full], seed: [0]}
  whole fleet:
    commitment: true
    co2: {cap_mt: 200}
    edits: {<<: *limits, no_emitters: null}
    grid: {zones: [22], periods: [7], period_hours: [168], seed: [0]}
  peer: {policies: {reserve_margin: false}, grid: {zones: [3], periods: [full]}}

  varied base: {}
  varied no CT: {edits: {zero_carbon_ct: null}}
  varied no firm resource:
    edits:
      zero_carbon_ct: null
      no_new_nuclear: {select: "*nuclear*", where: {new_build: true}, remove: true}
      linked_batteries: {select: "*batter*", set: {linked: true}}
  varied 0.1 GW: {ldes: {power_mw: 100}}
  varied 150 GW: {ldes: {power_mw: 150000}}
  varied 4 h: {ldes: {duration_h: 4}}
  varied 500 h: {ldes: {duration_h: 500}}
  varied CO2 cap: {co2: {cap_mt: 50}, edits: {no_emitters: null}}
  varied zero CO2 cap: {co2: {cap_mt: 0}, edits: {no_emitters: null}}
  varied commitment: {<<: *committed, grid: {periods: [2, 4], period_hours: [72]}}
  varied every site: {bins: none}
  varied bounded: {linking: bounded}
  varied two weeks: {grid: {periods: [1, 3], period_hours: [336]}}
  varied unlinked: {linking: none}
