name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  checks:
    runs-on: ubuntu-24.04
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0 # the install check clones this checkout
      # As root, .ci/run installs Slurm and runs its tests too. It has no ../shared here, so the
      # tests that need the reference data skip.
      - run: |
          sudo -H git config --global --add safe.directory '*'
          sudo -H .ci/run

  site:
    runs-on: ubuntu-24.04
    timeout-minutes: 15
    steps:
      - uses: actions/checkout@v4
      - run: make docs
