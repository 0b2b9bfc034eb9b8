# Beyond the paper: the ELCC of storage by duration and amount, beside the paper's 80% credit.
extends: new_england.yaml

base:
  segments: 9500               # 500 for each of 19 years
  policies: {reserve_margin: 0.15}

sensitivities:
  elcc:
    adequacy: &durations {duration_h: [4, 10, 24, 100]}
    grid: &amounts {ldes.power_mw: [500, 2000, 6000]}
  no_ct_elcc:
    adequacy: *durations
    edits: &no_ct {no_ct: {select: "*zero?carbon?ct*", optional: true, remove: true}}
    grid: *amounts

  # The same 2,000 MW, credited with the ELCC that those find on New England
  measured_credit: {ldes: {reserve_credit: 1}}
  no_ct_measured_credit: {edits: *no_ct, ldes: {reserve_credit: 0.52}}
