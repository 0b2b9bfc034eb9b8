# The reserve margin with and without storage's virtual discharge.
extends: main.yaml

grid:
  virtual_discharge: [true, false]

sensitivities:
  peak_day:                    # for the dispatch figure, the model sizes the LDES
    ldes: {cost_usd_per_kw_yr: 200}
    hourly: true
    grid: {periods: [45], period_hours: [24]}
