import os
import shlex

import psutil
import pytest

import ldes_sweep
from ldes_sweep import InputError, read_table
from ldes_sweep.results.cache import Cache
from ldes_sweep.sweep.case import Case
from ldes_sweep.sweep.slurm.requests import Cluster, request
from ldes_sweep.sweep.slurm.status import Inspector
from tests.sweep.slurm.conftest import slurm_says
from tests.sweep.tiny import (
    assert_same_tables,
    attempts,
    hold,
    ids,
    powers,
    until,
    waiting_in_pipe,
    write_grid,
)


def test_a_sweep_through_slurm_equals_a_local_one(slurm, tmp_path, cli):
    grid, out = write_grid(tmp_path, powers(*range(5, 200, 10))), tmp_path / "my out; $(x)"
    order = sorted(ids(grid))
    cancelled, killed = order[1], order[2]
    pipes = [hold(out, cancelled), hold(out, killed)]
    options = {"partition": "main", "max_jobs": 2, "cases_per_job": 2}
    marker = f"echo ran >> {shlex.quote(str(tmp_path / 'set-up'))}"
    first = ldes_sweep.submit(grid, out, setup=marker, **options)
    assert list(first["jobs"]) == [8, 2] and first["cases"].sum() == 20
    sent = out / f"store/slurm/{first['job_id'][1]}_submission.sh"
    assert sent.read_text() == first["script"][1]
    assert f"--dependency=afterany:{first['job_id'][0]}" in sent.read_text()
    # The jobs have all that they need, so the inputs are free to change.
    (tmp_path / "case").rename(tmp_path / "away")

    def states():
        return ldes_sweep.status(out).set_index("case_id")

    until(lambda: set(states()["state"][[order[0], cancelled]]) == {"done", "running"})
    (tmp_path / "away").rename(tmp_path / "case")
    assert "Dependency" in states()["reason"][order[-1]]
    assert ldes_sweep.submit(grid, out, **options).empty
    slurm_says("scancel", states()["job_id"][cancelled])

    def held_in_job():
        wanted = {"SLURM_CONF": os.environ["SLURM_CONF"], "SLURM_ARRAY_TASK_ID": "1"}
        waiting = (psutil.Process(pid) for pid in psutil.pids() if waiting_in_pipe(pid))
        return next((p for p in waiting if wanted.items() <= p.environ().items()), None)

    until(held_in_job).kill()
    ldes_sweep.run(grid, tmp_path / "local")
    until(lambda: not slurm_says("squeue", "--noheader"), 400)
    assert (tmp_path / "set-up").read_text().count("ran") == 10

    collected = cli("collect", out)
    assert collected.exit_code == 1 and "18 done, 0 running, 2 failed" in collected.output
    assert "was cancelled" in read_table(out, "cases").set_index("case_id")["message"][cancelled]
    assert "SIGKILL" in cli("status", out).output

    for pipe in pipes:
        pipe.unlink()
    again = ldes_sweep.submit(grid, out, partition="main")
    assert sorted(again["memory_mb"] / first["memory_mb"][0]) == [1, 2]
    until(lambda: not slurm_says("squeue", "--noheader"))
    assert cli("collect", grid, "--out", out).exit_code == 0
    assert attempts(out) == dict.fromkeys(order, 1)
    assert_same_tables(out, tmp_path / "local")

    with pytest.raises(InputError, match=r"Slurm refused(.|\n)*partition"):
        ldes_sweep.submit(grid, tmp_path / "other", partition="absent")


@pytest.fixture
def no_slurm(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))


def test_a_dry_run_shows_scripts_by_size_and_writes_nothing(tmp_path, cli, no_slurm):
    text = "sensitivities:\n  '$(touch x)': {}\n  b: {ldes.power_mw: 1}\n"
    words = ["submit", write_grid(tmp_path, text), "--account", "a b;c", "--sbatch", "qos=long"]
    result = cli(*words, "--setup", "module load python", "--max-jobs", 1, "--dry-run")
    assert result.exit_code == 0 and "2 case(s) would be sent" in result.output
    for line in ("--account='a b;c'", "--qos=long", "--array=0-1%1", "\nmodule load python\n"):
        assert line in result.output
    assert "touch" not in result.output and not (tmp_path / "out").exists()
    assert "sbatch is not on the PATH" in cli(*words).output
    assert cli(*words, "--dry-run", "--partition", "a\nrm x").exit_code == 2
    assert cli(*words, "--dry-run", "--out", tmp_path / "100%j").exit_code == 2


@pytest.mark.parametrize(
    ("log", "reason", "needs"),
    [
        (
            "*** JOB 7 ON n1 CANCELLED AT 12:00 DUE TO TIME LIMIT ***",
            "ran out of time",
            (3072, 120),
        ),
        ("error: Detected 1 oom_kill event in StepId=7.batch", "ran out of memory", (6144, 60)),
        ("*** JOB 7 ON n1 CANCELLED AT 12:00 ***", "was cancelled", (3072, 60)),
        ("module: command not found", "its log ends: module: command not found", (3072, 60)),
    ],
)
def test_a_job_that_slurm_has_forgotten_is_judged_by_its_log(
    tmp_path, no_slurm, log, reason, needs
):
    cache = Cache(tmp_path)
    cache.write(cache.path("c1", "job.json"), job_id="7", log="7.out", memory_mb=3072, minutes=60)
    (cache.folder / "7.out").write_text(f"Starting\n{log}\n")
    state = Inspector(cache).state("c1", hourly=False)
    assert state.name == "failed" and state.reason.endswith(reason)
    assert request(Case("c1", "", 1, 500, 10), state, Cluster()) == needs


def test_requests_cover_the_estimates_in_few_sizes(tmp_path):
    state = Inspector(Cache(tmp_path)).state("c1", hourly=False)
    jobs = [Case("c1", "", 1, memory_mb, memory_mb / 5) for memory_mb in range(400, 12000, 37)]
    found = [request(job, state, Cluster()) for job in jobs]
    for job, (memory_mb, minutes) in zip(jobs, found, strict=True):
        assert 1.3 * job.memory_mb < memory_mb < 4 * job.memory_mb
        assert minutes * 60 > 3 * job.seconds
    assert len(set(found)) < 16
