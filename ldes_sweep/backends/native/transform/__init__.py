"""From the system as read to that of one case: edits, policies, merging, bins and the LDES."""
