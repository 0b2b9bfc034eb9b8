"""Clusters' rules and users' shells, through a real Slurm. The jobs are held, and never run."""

import os
import re
from pathlib import Path

import pytest

import ldes_sweep
from ldes_sweep.results.cache import Cache
from ldes_sweep.sweep.slurm import submit as submitting
from tests.sweep.slurm.conftest import slurm_says
from tests.sweep.tiny import powers, write_grid

HELD = ("--sbatch", "hold")
#: A site's rules. It has no accounting database, so they keep the limit, in Slurm's words.
RULES = """
function slurm_job_modify() return slurm.SUCCESS end
function slurm_job_submit(job)
  if job.min_mem_per_node ~= nil then
    slurm.log_user("do not ask for memory here")
    return slurm.ERROR
  end
  local file = io.open("ROOM")
  local room = file:read("*n") - 1 - tonumber(string.match(job.array_inx or "-0", "-(%d+)"))
  file:close()
  if room < 0 then
    slurm.log_user("AssocMaxSubmitJobLimit")
    return 2050
  end
  file = io.open("ROOM", "w")
  file:write(room)
  file:close()
  return slurm.SUCCESS
end
"""


def queued():
    return slurm_says("squeue", "--noheader", "--array", "--format=%i").split()


def granted(out):
    """What Slurm took the folder's first job to ask for."""
    job_id = ldes_sweep.status(out)["job_id"][0]
    return dict(re.findall(r"(\S+?)=(\S*)", slurm_says("scontrol", "show", "job", job_id)))


def our_memory(grid):
    """What the job script asks for, as Slurm shows it."""
    gigabytes = ldes_sweep.submit(grid, dry_run=True)["memory_mb"].item() / 1024
    return f"{gigabytes:.2f}G".replace(".00", "")


def test_the_users_option_replaces_ours(slurm, tmp_path, cli):
    grid = write_grid(tmp_path)
    for n, (words, expected) in enumerate(
        [
            ([], {"MinMemoryNode": our_memory(grid), "TimeLimit": "00:15:00"}),
            (["--sbatch", "mem-per-cpu=700"], {"MinMemoryCPU": "700M"}),
            (["--sbatch", "mem-per-c=600", "--memory-mb", 9], {"MinMemoryCPU": "600M"}),
            (["--sbatch", "time=7"], {"TimeLimit": "00:07:00"}),
            (["--no-memory"], {"MinMemoryNode": "0"}),
        ]
    ):
        result = cli("submit", grid, "--out", tmp_path / f"{n}", *HELD, *words)
        assert result.exit_code == 0, result.output
        found = granted(tmp_path / f"{n}")
        assert {name: found[name] for name in expected} == expected
    for name in ("job=x", "parsable", "wait", "dep=singleton"):
        assert "would hide the jobs" in cli("submit", grid, "--sbatch", name).output
    assert len(queued()) == 5
    # This Slurm has no GPUs.
    by_gpu = {"mem-per-gpu": "1G", "cpus-per-gpu": "2"}
    (script,) = ldes_sweep.submit(grid, sbatch=by_gpu, dry_run=True)["script"]
    assert re.findall(r"--((?:mem|cpus)[a-z-]*)", script) == sorted(by_gpu)


def test_the_shell_changes_nothing_unless_the_user_is_told(slurm, tmp_path, cli):
    grid, out = write_grid(tmp_path, powers(1, 2, 3)), tmp_path / "out"
    ignored = {"JOB_NAME": "x", "TIMELIMIT": "1", "MEM_PER_CPU": "9", "ARRAY_INX": "1"}
    ignored |= {"PARTITION": "absent", "OUTPUT": str(tmp_path / "log"), "WAIT": "1"}
    words = ("submit", grid, "--out", out, "--partition", "main", *HELD)
    with pytest.MonkeyPatch.context() as shell:
        for name, value in {**ignored, "ACCOUNT": "lab"}.items():
            shell.setenv(f"SBATCH_{name}", value)
        for name, value in {"PARTITION": "absent", "USERS": "nobody", "ACCOUNT": "x"}.items():
            shell.setenv(f"SQUEUE_{name}", value)
        before = dict(os.environ)
        first, second = cli(*words).output, cli(*words).output
        assert dict(os.environ) == before and not queued()
        shell.setenv("SLURM_CLUSTERS", "other")
        assert set(ldes_sweep.status(out)["reason"].str[-11:]) == {"JobHeldUser"}
        assert "has jobs queued on this cluster" in cli(*words).output
    assert "3 case(s) sent" in first and "3 already queued" in second and len(queued()) == 3
    for name, value in ignored.items():
        assert f"SBATCH_{name}={value} is set in this shell, and is ignored" in first
    assert "SBATCH_ACCOUNT=lab is set in this shell, and applies" in first
    expected = {"JobName": "ldes-sweep", "TimeLimit": "00:15:00", "MinMemoryNode": our_memory(grid)}
    assert (expected | {"Account": "lab"}).items() <= granted(out).items()


def test_a_site_that_bars_memory_and_limits_submitted_jobs(slurm, tmp_path, cli):
    conf, room = Path(os.environ["SLURM_CONF"]), tmp_path / "room"
    conf.with_name("job_submit.lua").write_text(RULES.replace("ROOM", str(room)))
    conf.write_text(f"{conf.read_text()}JobSubmitPlugins=lua\n")
    slurm_says("scontrol", "reconfigure")
    grid, out = write_grid(tmp_path, powers(*range(1, 13))), tmp_path / "out"
    barred = cli("submit", grid, "--out", out, *HELD)
    assert barred.exit_code == 2 and "--no-memory" in barred.output

    room.write_text("7")
    words = ("submit", grid, "--out", out, "--no-memory", *HELD)
    first = cli(*words)
    assert first.exit_code == 1 and "7 case(s) sent; 0 already solved, 0 already" in first.output
    assert "5 case(s) were not sent" in first.output and "Submit again" in first.output
    assert sorted(ldes_sweep.status(out)["job_id"]) == [""] * 5 + sorted(queued())
    assert len(list(out.glob("store/slurm/*.pkl"))) == 7 + 1
    with pytest.warns(UserWarning, match="5 case"):
        assert ldes_sweep.submit(grid, out, no_memory=True).empty

    room.write_text("2")
    assert cli(*words, "--cases-per-job", 3).exit_code == 0
    assert set(ldes_sweep.status(out)["job_id"]) == set(queued()) and len(queued()) == 9


def test_a_submit_that_is_cut_short_leaves_no_job_unknown(slurm, tmp_path, cli):
    grid, out, save = write_grid(tmp_path, powers(1, 2, 3)), tmp_path / "a|b c", Cache.save_job
    assert cli("submit", grid, "--out", tmp_path / "other", *HELD).exit_code == 0
    others = set(queued())

    def save_only_one(cache, case_id, **job):
        if cache.job_ids():
            raise KeyboardInterrupt
        save(cache, case_id, **job)

    with pytest.MonkeyPatch.context() as fault:
        fault.setattr(Cache, "save_job", save_only_one)
        assert cli("submit", grid, "--out", out, *HELD).exit_code == 130
        assert set(queued()) - others == Cache(out).job_ids() and len(queued()) == 4
        # As under SIGKILL, with no chance to clear up.
        fault.setattr(submitting, "_cancel_strays", lambda _: None)
        cli("submit", grid, "--out", out, *HELD)
        assert len(queued()) == 6
    assert "2 case(s) sent" in cli("submit", grid, "--out", out, *HELD).output
    assert set(queued()) == others | set(ldes_sweep.status(out)["job_id"]) and len(queued()) == 6
