# The grid that release e446308 solved into folder/. Both systems are synthetic.
system: example:us26
sensitivities:
  segments:
    zones: 3
    segments: 30
    edits:
      no_emitters: {where: {emitting: true}, remove: true}
    surface: {duration_h: [12, 100], round_trip_efficiency: [0.4, 0.7]}
  network:
    system: network.nc
    ldes: {power_mw: 100}
    surface: {duration_h: [12, 100], round_trip_efficiency: [0.4, 0.7]}
    hourly: true
  network_segments: {system: network.nc, ldes: {power_mw: 100}, segments: 20}
