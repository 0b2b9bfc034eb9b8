# yaml-language-server: $schema=grid.schema.json
# A small sweep on the built-in example, which is synthetic: `make run`.
# It shows how much of the value of LDES is lost when periods are not linked.
extends: common.yaml

grid:
  zones: [3]
  periods: [5, 15, 45]
  period_hours: [24]

sensitivities:
  base: {}
  unlinked: {ldes: {linked: false}}
