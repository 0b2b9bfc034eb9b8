# The paper's fidelity, which every experiment in this folder extends: linearised commitment, and
# wind and solar in enough bins to stand for every site.
extends: common.yaml

base:
  commitment: true
  repair_gaps: true
  bins: 10
  # Without a minimum stable level, a plant would stay online at no cost. The levels, ramps and times
  # are those of the paper's first author's public GenX case (gmantegna/GenX at fc70cfec).
  edits:
    nuclear_limits:
      select: "*nuclear*"
      set: {min_power: 0.5, ramp_up: 0.25, ramp_down: 0.25, up_time_h: 24, down_time_h: 24}
    coal_limits:
      select: "*coal*"
      optional: true
      set: {min_power: 0.5, ramp_up: 0.57, ramp_down: 0.57}
    steam_limits:
      select: "*gas steam*"
      optional: true
      set: {min_power: 0.5, ramp_up: 0.64, ramp_down: 0.64}
    combined_cycle_limits:
      select: ["*combined cycle*", "*frame cc_*"]
      optional: true
      set: {min_power: 0.3, ramp_up: 0.64, ramp_down: 0.64, up_time_h: 6, down_time_h: 6}
    capture_limits:
      select: "*ccs*"
      optional: true
      set: {min_power: 0.6, ramp_up: 0.64, ramp_down: 0.64}
    turbine_limits:
      select: ["*combustion turbine*", "*frame ct*", "zero carbon ct"]
      optional: true
      set: {min_power: 0.3, ramp_up: 1, ramp_down: 1, up_time_h: 1, down_time_h: 1}
