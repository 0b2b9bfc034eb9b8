# yaml-language-server: $schema=grid.schema.json
# A starter grid. Try `ldes-sweep plan` on it, then `ldes-sweep run`.

# Plain tables, a GenX case or a PyPSA network, relative to this file.
# The built-in example is synthetic.
system: example:us26
# A table with `zone`, a column for each way of merging the zones, and optionally `region`.
# The example has its own, with the columns 3, 7, 12, 16, 22 and 26.
# zone_map: zones.csv

base:                          # what every case starts from
  # ldes: {power_mw: 1000, duration_h: 200, round_trip_efficiency: 0.42}   # the default
  # ldes: {preset: iron_air}   # or a real technology; `existing: PATTERN` values the system's own
  # surface: true              # the value of every duration and efficiency, from the same solves
  linking: paper               # none | paper | bounded
  edits:                       # changes to the system's resources, made in order
    no_emitters: {where: {emitting: true}, remove: true}
  # co2: {price_usd_per_t: 200}
  # time_limit_s: 3600
  # hourly: true               # also write prices, dispatch and state of charge

grid:                          # the product of these axes; any setting can be one
  zones: [3]                   # columns of the zone map; leave out to keep the system's zones
  periods: [5, 15]             # add `full` for the chronological year
  period_hours: [24]
  seed: [0]

sensitivities:                 # named changes, each crossed with the grid
  base: {}
  unlinked: {ldes: {linked: false}}
  12h:
    ldes: {duration_h: 12}
    grid: {periods: [5]}       # a sensitivity may run on axes of its own
