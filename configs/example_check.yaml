# The cases that compare the synthetic example with real data. Run it once on each system.
extends: common.yaml

grid:
  zones: [3]
  periods: [full]

sensitivities:
  with_ct: {}
  no_ct: {edits: {zero_carbon_ct: null}}
  unlinked: {ldes: {linked: false}, grid: {periods: [45, 100]}}
  no_ct_unlinked:
    ldes: {linked: false}
    edits: {zero_carbon_ct: null}
    grid: {periods: [45, 100]}
