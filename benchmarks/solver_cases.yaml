# The cases that `python -m benchmarks.solver` measures, with the study's settings.
extends: ../configs/common.yaml

grid:
  zones: [3, 7]
  periods: [6, 12]
  seed: [5, 6]

sensitivities:
  3 zones × 45 days: {grid: {zones: [3], periods: [45], seed: [0]}}
  3 zones × full year: {grid: {zones: [3], periods: [full]}}
  12 zones × 15 days: {grid: {zones: [12], periods: [15], seed: [0]}}
  12 zones × 45 days: {grid: {zones: [12], periods: [45], seed: [0]}}
  12 zones × 100 days: {grid: {zones: [12], periods: [100], seed: [0]}}
  12 zones × 15 weeks: {grid: {zones: [12], periods: [15], period_hours: [168], seed: [0]}}
  12 zones × full year: {grid: {zones: [12], periods: [full]}}
  26 zones × 15 days: {grid: {zones: [26], periods: [15], seed: [0]}}
  26 zones × full year: {grid: {zones: [26], periods: [full]}}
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
  varied commitment: {commitment: true}
  varied bounded: {linking: bounded}
  varied two weeks: {grid: {periods: [3, 4], period_hours: [336]}}
  varied unlinked: {linking: none}
