# Value by the length of the periods. These are the main experiment's cases.
extends: main.yaml
