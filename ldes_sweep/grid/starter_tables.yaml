# yaml-language-server: $schema=grid.schema.json
# Paste your own numbers over the tables in system/, check them with `ldes-sweep check grid.yaml`,
# then run `ldes-sweep run grid.yaml`. The manual's page "Plain tables" has every column.
#
#   demand.csv      MW, in a column for each zone
#   profiles.csv    availability from 0 to 1, in a column for each profile
#   resources.csv   a row for each plant or store. One with an investment cost may be built.
#
# The series are synthetic, and the results say so until you rename the column `synthetic`.
# The costs are in 2020 USD, without grid connection. They are rounded medians of NREL's Annual
# Technology Baseline 2023 (moderate case), as the 2045 inputs of Schivley et al. give it
# (doi 10.5281/zenodo.14906951). So are the lives, discount rate, efficiencies and gas price.
system: system                 # this folder, or one .xlsx workbook with a sheet for each table

base:
  ldes: {power_mw: 50, duration_h: 100, round_trip_efficiency: 0.42}   # keep it small beside demand
  segments: 1000               # merges alike hours; for a final figure, use `periods: full` instead
  solver: highs                # `auto` is faster on large cases, after a minute's first compiling
  # hourly: true               # also write prices, dispatch and state of charge

grid:                          # the product of these axes; any setting can be one
  co2.price_usd_per_t: [0, 200]
  # weather_year: each         # where the tables hold several years
