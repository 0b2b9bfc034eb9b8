# Value in each interconnection. Every case reports each region, so these too are the main
# experiment's cases.
extends: main.yaml
