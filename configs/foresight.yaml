# Beyond the paper: the share of the saving that is kept with limited foresight. The fleet is built
# on ten weather years and run on nine others. On a shorter series, change both ranges.
extends: new_england.yaml

base:
  weather_year: 2001-2010
  segments: 10000
  operation: {weather_year: 2011-2019, foresight_h: [48, 168], terminal_value: [learned, none]}

sensitivities:
  base: {}
  no_ct: {edits: {no_ct: {select: "*zero?carbon?ct*", optional: true, remove: true}}}
