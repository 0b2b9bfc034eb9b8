"""Each fault is caused for real, on real processes and files."""

import errno
import os
import shutil
import signal
import subprocess

import psutil
import pytest

import ldes_sweep
from ldes_sweep import read_table
from ldes_sweep.results.cache import Cache
from ldes_sweep.sweep.local import machine
from tests.sweep.tiny import (
    VALUE,
    assert_same_tables,
    attempts,
    command,
    held_worker,
    hold,
    ids,
    is_gone,
    linux_only,
    meanwhile,
    powers,
    started,
    until,
    write_grid,
)

pytestmark = linux_only
resource = pytest.importorskip("resource")


def in_order(grid):
    """The ids in the order that they are started. Cases of one size go by id."""
    return sorted(ids(grid))


def test_a_run_stopped_three_ways_ends_with_the_same_tables(tmp_path, cli):
    grid, out = write_grid(tmp_path, powers(10, 20, 30, 40)), tmp_path / "out"
    order = in_order(grid)
    stops = [(os.killpg, signal.SIGINT, 130), (os.kill, signal.SIGTERM, 143), (os.kill, 9, -9)]
    for done, (send, number, code) in enumerate(stops, 1):
        pipe = hold(out, order[done])
        with started("run", grid, "--out", out, "--jobs", 1) as process:
            held_worker(process)
            workers = psutil.Process(process.pid).children(recursive=True)
            states = ldes_sweep.collect(out).set_index("case_id")["state"][order]
            assert list(states) == ["done"] * done + ["running"] + ["waiting"] * (3 - done)
            (out / "cases.csv").unlink()
            send(process.pid, number)
            assert process.wait(60) == code
            until(lambda workers=workers: all(map(is_gone, workers)), 30)
            assert "Traceback" not in process.stdout.read()
        if code > 0:
            assert (read_table(out, "cases")["status"] == "optimal").sum() == done
        pipe.unlink()
    assert cli("run", grid, "--out", out).exit_code == 0
    assert attempts(out) == dict.fromkeys(order, 1)
    ldes_sweep.run(grid, tmp_path / "whole", jobs=1)
    assert_same_tables(out, tmp_path / "whole")


def test_a_killed_crashed_or_late_case_fails_alone_and_is_retried(tmp_path, cli):
    text = powers(10, 20, 30, 40, 50)
    grid, out = write_grid(tmp_path, text), tmp_path / "out"
    order = in_order(grid)
    limit = "  late: {time_limit_s: 0.01, ldes.power_mw: 60}\n"
    write_grid(tmp_path, f"{text}sensitivities:\n  base: {{}}\n{limit}")
    late = ids(grid)[-1]
    pipes = [hold(out, case_id) for case_id in (*order[:3], late)]
    faults = iter(
        [
            lambda worker: worker.kill(),
            crash,
            lambda worker: worker.parent().kill(),
        ]
    )
    seen = []

    def cause_them():
        for case_id in sorted([*order[:3], late]):
            seen.append(held_worker(besides=seen))
            if case_id != late:
                next(faults)(seen[-1])

    with meanwhile(cause_them):
        result = cli("run", grid, "--out", out, "--jobs", 1)
    assert result.exit_code == 1 and "4 case(s) did not solve" in result.output
    assert all(map(is_gone, seen))
    cases = read_table(out, "cases").set_index("case_id").loc[[*order, late]]
    assert list(cases["status"]) == [
        "killed",
        "error",
        "killed",
        "optimal",
        "optimal",
        "time_limit",
    ]
    assert "memory" in cases["message"].iloc[0] and "SIGSEGV" in cases["message"].iloc[1]
    assert set(read_table(out)["case_id"]) == set(order[3:])

    for pipe in pipes:
        pipe.unlink()
    write_grid(tmp_path, text)
    result = cli("run", grid, "--out", out, "--jobs", 1)
    assert result.exit_code == 0 and "3 case(s) to solve; 2 already solved" in result.output


def crash(worker):
    worker.rlimit(psutil.RLIMIT_CORE, (0, 0))
    worker.send_signal(signal.SIGSEGV)


def test_with_no_fork_a_crash_or_a_time_limit_leaves_the_other_case_running(tmp_path, monkeypatch):
    monkeypatch.setenv("LDES_SWEEP_NO_FORK", "1")
    monkeypatch.setattr(machine, "cores", lambda: 3)
    text = "sensitivities: {a: , b: {ldes.power_mw: 1}, c: {ldes.power_mw: 2, time_limit_s: 0.01}}"
    grid, out = write_grid(tmp_path, text), tmp_path / "out"
    *others, late = ids(grid)
    pipes = {case_id: hold(out, case_id) for case_id in (*others, late)}

    def cause_them():
        until(lambda: Cache(out).failure(late))
        first = held_worker()
        second = held_worker(besides=[first])
        crash(first)
        (crashed,) = until(lambda: list(filter(Cache(out).failure, others)))
        others.remove(crashed)
        assert f"process {second.pid} " in pipes[others[0]].read_text()

    with meanwhile(cause_them), pytest.warns(UserWarning, match="2 case"):
        ldes_sweep.run(grid, out)
    cases = read_table(out, "cases").set_index("status")
    assert list(cases["case_id"][["optimal", "time_limit"]]) == [*others, late]
    assert "SIGSEGV" in cases["message"]["error"]


def test_runs_share_a_folder_and_take_over_from_one_that_dies(tmp_path, cli):
    grid, out = write_grid(tmp_path, powers(10, 20, 30, 40)), tmp_path / "out"
    order = in_order(grid)
    pipe = hold(out, order[0])
    with started("run", grid, "--out", out, "--shard", "1/2", "--jobs", 1) as first:
        held_worker(first)

        def kill_the_first():
            until(lambda: all((out / f"store/{i}.json").exists() for i in order[1:]))
            assert not (out / "cases.csv").exists()  # which the second writes when it ends
            pipe.unlink()
            first.kill()

        with meanwhile(kill_the_first):
            assert cli("run", grid, "--out", out, "--jobs", 2).exit_code == 0
    assert attempts(out) == dict.fromkeys(order, 1)
    totals = read_table(out).query("region == 'all' and component == 'total'")
    assert list(totals["value_usd_per_kw_yr"]) == pytest.approx([VALUE] * 4, 1e-5)


def test_cases_that_do_not_fit_together_run_in_turn(tmp_path, monkeypatch, cli):
    grid, out = write_grid(tmp_path, powers(10, 20)), tmp_path / "out"
    need = ldes_sweep.plan(grid)["estimated_memory_mb"].max()
    pipe = hold(out, in_order(grid)[0])
    monkeypatch.setattr(machine, "memory_mb", lambda: 1.9 * need)

    def look():
        held_worker()
        assert sorted(ldes_sweep.status(out)["state"]) == ["running", "waiting"]
        assert "optimal" in pipe.read_text()

    with meanwhile(look):
        assert cli("run", grid, "--out", out, "--jobs", 2).exit_code == 0
    # Having the machine to itself, each case was given every core.
    assert set(read_table(out, "cases")["threads"]) == {machine.cores()}


@pytest.fixture
def small_disk(tmp_path):
    """A folder on a 1 MB file system, or None where none can be mounted."""
    folder = tmp_path / "disk"
    folder.mkdir()
    mount = ["mount", "-t", "tmpfs", "-o", "size=1m", "tmpfs", folder]
    if not shutil.which("mount") or subprocess.run(mount, capture_output=True).returncode:
        yield None
        return
    yield folder
    subprocess.run(["umount", "--lazy", folder], check=True)


def test_a_full_disk_loses_no_result(tmp_path, small_disk, cli):
    grid = write_grid(tmp_path, "sensitivities:\n  first: {}\n  second: {ldes.power_mw: 9}\n")
    out = (small_disk or tmp_path) / "out"
    assert cli("run", grid, "--out", out, "--only", "first").exit_code == 0
    values, pipe = (out / "values.csv").read_bytes(), hold(out, ids(grid)[1])

    def fill_it():
        worker = held_worker()
        if small_disk:
            with pytest.raises(OSError, match=os.strerror(errno.ENOSPC)):
                (out / "filler").write_bytes(bytes(2**20))
        else:
            worker.rlimit(psutil.RLIMIT_FSIZE, (100, 100))
        pipe.read_text()

    with meanwhile(fill_it):
        result = cli("run", grid, "--out", out)
    said = result.output
    assert result.exit_code == 1
    assert f"cannot write {out}/store/{ids(grid)[1]}.json" in said and "disk space" in said
    assert "Traceback" not in said and (out / "values.csv").read_bytes() == values
    assert not list(out.rglob("*.tmp"))
    pipe.unlink()
    (out / "filler").unlink(missing_ok=True)
    result = cli("run", grid, "--out", out)
    assert result.exit_code == 0 and "1 case(s) to solve; 1 already solved" in result.output


def test_a_yaml_bomb_is_refused_under_a_cap_on_memory(tmp_path):
    lines = ["a0: &a0 [x, x, x, x, x, x, x, x, x]"]
    lines += [f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 9)}]" for n in range(1, 12)]
    (tmp_path / "bomb.yaml").write_text("\n".join(lines))

    def cap():
        resource.setrlimit(resource.RLIMIT_DATA, (2**30, 2**30))

    done = subprocess.run(
        command("check", tmp_path / "bomb.yaml"),
        capture_output=True,
        text=True,
        preexec_fn=cap,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
    )
    assert done.returncode == 2 and "bomb.yaml:5: with its aliases expanded" in done.stderr
