# With the Zero Carbon CT; without it; and with no new firm plant at all.
extends: main.yaml

sensitivities:
  no_firm:
    edits:
      zero_carbon_ct: null
      no_new_nuclear: {select: "*nuclear*", where: {new_build: true}, remove: true}
      linked_batteries: {select: "*batter*", set: {linked: true}}
