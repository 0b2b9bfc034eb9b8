# Beyond the paper: linearised unit commitment, on and off. The limits go with it, since a plant
# that cannot shut down would have to run at its minimum stable level all year.
extends: main.yaml

sensitivities:
  uncommitted:
    commitment: false
    edits: &no_limits
      nuclear_limits: null
      coal_limits: null
      steam_limits: null
      combined_cycle_limits: null
      capture_limits: null
      turbine_limits: null
  no_ct_uncommitted:
    commitment: false
    edits: {<<: *no_limits, zero_carbon_ct: null}
