"""Every state and flag on Slurm's page "Job State Codes", from a stand-in for squeue."""

import pytest

import ldes_sweep
from ldes_sweep.results.cache import Cache
from ldes_sweep.sweep.slurm.status import Inspector
from tests.sweep.tiny import ids, linux_only, write_grid

pytestmark = linux_only

UNSTARTED = (
    *("PENDING", "EXPEDITING", "REQUEUED", "REQUEUE_FED", "REQUEUE_HOLD", "RESV_DEL_HOLD"),
    *("SPECIAL_EXIT", "LAUNCH_FAILED", "RECONFIG_FAIL", "UPDATE_DB", "NOT_YET_INVENTED"),
)
RUNNING = (
    *("RUNNING", "COMPLETING", "CONFIGURING", "POWER_UP_NODE", "RESIZING", "REVOKED"),
    *("SIGNALING", "STAGE_OUT"),
)
FAILED = {
    "BOOT_FAIL": "killed: Slurm job 7 had a node that did not boot",
    "CANCELLED": "killed: Slurm job 7 was cancelled",
    "DEADLINE": "killed: Slurm job 7 could not meet its deadline",
    "FAILED": "error: Slurm job 7 left no result",
    "NODE_FAIL": "killed: Slurm job 7 lost its node",
    "OUT_OF_MEMORY": "killed: Slurm job 7 ran out of memory",
    "PREEMPTED": "killed: Slurm job 7 was preempted",
    "TIMEOUT": "time_limit: Slurm job 7 ran out of time",
}
STATES = {
    **{s: ("waiting", f"is {s.lower()}: Why") for s in (*UNSTARTED, "SUSPENDED", "STOPPED")},
    **dict.fromkeys(RUNNING, ("running", "Slurm job 7")),
    **{state: ("failed", reason) for state, reason in FAILED.items()},
    "COMPLETED": ("waiting", "not started"),
}


@pytest.mark.parametrize("state", STATES)
def test_a_case_is_sent_again_only_when_its_job_has_ended(tmp_path, monkeypatch, state):
    grid, cache = write_grid(tmp_path), Cache(tmp_path / "out")
    (case_id,) = ids(grid)
    cache.save_clusters("")
    cache.save_job(case_id, job_id="7", log="7.out", memory_mb=1024, minutes=15)
    squeue = tmp_path / "squeue"
    rows = (f"echo '{job_id}|{state}|Why|{cache.slurm}/job.sh'\n" for job_id in (7, 8))
    squeue.write_text("#!/bin/sh\n" + "".join(rows))
    squeue.chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))

    inspector = Inspector(cache)
    found, (name, reason) = inspector.state(case_id, hourly=False), STATES[state]
    assert found.name == name and reason in found.reason
    assert inspector.strays() == (["8"] if state in UNSTARTED else [])
    sent = ldes_sweep.submit(grid, cache.out, dry_run=True)["cases"].sum()
    assert sent == (state in (*FAILED, "COMPLETED"))
