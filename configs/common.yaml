# The paper's scenario: no emitters, a Zero Carbon CT and a reserve margin. Costs are in 2020 USD.
# The example system is synthetic. For real data: --system CASE_FOLDER --zone-map ZONES.csv
system: example:us26

base:
  # The LDES is the default one: 1,000 MW, 200 h of stored energy, and a 42% round trip.
  linking: paper
  virtual_discharge: true
  commitment: false
  reserve_regions: region      # the three interconnections
  co2: {cap_mt: none}          # no cap is needed once nothing emits
  policies: {energy_share: false, min_capacity: false, max_capacity: false}
  edits:                       # applied in this order
    zero_carbon_ct:
      select: "*gas*frame ct*"
      where: {new_build: true}
      copy_as: Zero Carbon CT
      set: {total_fixed_usd_per_kw_yr: 61, fuel_usd_per_mmbtu: 20, co2_t_per_mmbtu: 0}
    advanced_nuclear:
      select: "*nuclear*"
      where: {new_build: true}
      set: {total_fixed_usd_per_kw_yr: 450}
    no_emitters:
      where: {emitting: true}
      remove: true
    no_hydrogen:
      select: "hydrogen*"
      optional: true
      remove: true
    firm_credit:
      where: {kind: thermal}
      set: {reserve_credit: 0.95}
    limited_credit:
      where: {kind: [vre, must_run, hydro, storage]}
      set: {reserve_credit: 0.8}
