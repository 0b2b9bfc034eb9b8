# What the experiments on several weather years share. The example system is synthetic.
# The committed results are for 19 years of New England: give --system and --zone-map.
system: example:us26x5
first_year: 2001

base:
  zones: up to 1
  bins: none
  ldes: {preset: iron_air, power_mw: 2000}
