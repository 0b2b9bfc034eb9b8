# The grid that release e446308 solved into wrong/. The network is synthetic. Its store must be
# nearly full twice a day, which that release averaged away on segments.
system: floor.nc
base:
  ldes: {power_mw: 50}
sensitivities:
  hourly: {}
  segments: {segments: 6}
