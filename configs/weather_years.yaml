# Beyond the paper: how much the value depends on the weather year. Each year builds its own system,
# and then one system is built for them all. The study gives --system: 19 years of New England.
system: example:us26x5
first_year: 2001

base:
  bins: none
  ldes: {power_mw: 100}

sensitivities:
  each_year: {periods: full, grid: {weather_year: each}}
  all_years: {segments: 19000}
