"""joblib's workers, and the backends that a caller can choose."""

import _thread
import os
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import joblib
import psutil
import pytest
import xarray as xr
from joblib.parallel import ParallelBackendBase, ThreadingBackend

import ldes_sweep
from ldes_sweep import InputError, Watcher, read_table
from ldes_sweep.results.cache import Cache
from ldes_sweep.results.files import SaveError, remove_abandoned
from ldes_sweep.sweep import solving
from ldes_sweep.sweep.local import attempt, machine, worker
from ldes_sweep.sweep.local.scheduler import limits_for_backend
from ldes_sweep.sweep.plan import plan_grid
from tests.sweep.tiny import (
    BASE,
    VALUE,
    held_worker,
    hold,
    ids,
    is_gone,
    linux_only,
    meanwhile,
    powers,
    until,
    write_grid,
)


def totals(values):
    return list(values.query("region == 'all' and component == 'total'")["value_usd_per_kw_yr"])


class Counting:
    """Counts the tasks that a backend is given, and the most that it has at once."""

    tasks = unfinished = most = 0

    def submit(self, func, callback=None):
        def finished(out):
            self.unfinished -= 1
            callback(out)

        self.tasks += len(func)
        self.unfinished += 1
        self.most = max(self.most, self.unfinished)
        return super().submit(func, finished)


class Remote(ParallelBackendBase):
    """To the sweep, a cluster that has one core so far. `change` is what befalls a task there."""

    def __init__(self, change=lambda task: task):
        super().__init__()
        self.threads, self.change = ThreadPoolExecutor(1), change

    def effective_n_jobs(self, n_jobs):
        return 1

    def submit(self, func, callback=None):
        func.items = [(f, [self.change(*args)], options) for f, args, options in func.items]
        future = self.threads.submit(func)
        future.add_done_callback(callback)
        return future

    def retrieve_result(self, out, timeout=None):
        return out.result()


class CountingThreads(Counting, ThreadingBackend):
    pass


class CountingRemote(Counting, Remote):
    pass


@pytest.mark.parametrize(
    ("kind", "options", "most"),
    [(CountingThreads, {}, 1), (CountingRemote, {}, 3), (CountingRemote, {"jobs": 2}, 2)],
)
def test_a_chosen_backend_gets_a_task_for_each_unsolved_case(
    tmp_path, monkeypatch, kind, options, most
):
    """This machine has memory for one case at a time, which does not limit a cluster."""
    monkeypatch.setattr(machine, "cores", lambda: 2)
    monkeypatch.setattr(machine, "memory_mb", lambda: 1.0)
    grid, backend = write_grid(tmp_path, powers(10, 20, 150)), kind()
    with joblib.parallel_config(backend=backend):
        for _ in range(2):
            values = ldes_sweep.run(grid, **options)
            assert totals(values) == pytest.approx([VALUE, VALUE, 0], 1e-5, 1e-3)
    assert (backend.tasks, backend.most) == (3, most)


@pytest.mark.parametrize(("n_jobs", "jobs"), [(3, 3), (-1, 8), (-2, 7), (99, 8)])
def test_n_jobs_is_the_default_of_jobs(monkeypatch, n_jobs, jobs):
    monkeypatch.setattr(machine, "cores", lambda: 8)
    with joblib.parallel_config(n_jobs=n_jobs):
        assert (limits_for_backend().jobs, limits_for_backend(jobs=2).jobs) == (jobs, 2)


def test_a_worker_with_another_folder_or_version_is_refused(tmp_path):
    grid = write_grid(tmp_path)
    for change, error, words in [
        ({"run": tmp_path / "absent"}, SaveError, "all must share the output folder"),
        ({"version": "9.9"}, InputError, "install 9.9 there"),
    ]:
        backend = Remote(lambda task, change=change: task._replace(**change))
        with joblib.parallel_config(backend=backend), pytest.raises(error, match=words):
            ldes_sweep.run(grid, tmp_path / "out")
    assert not list(tmp_path.glob("out/store/*.log"))


def test_a_chosen_backend_waits_for_a_case_that_another_run_has(tmp_path):
    grid, out, backend = write_grid(tmp_path), tmp_path / "out", CountingRemote()
    (case_id,), taken = ids(grid), threading.Event()

    def other_run():
        with Cache(out).claim(case_id):
            taken.set()
            until(lambda: backend.tasks and not backend.unfinished)

    with meanwhile(other_run), joblib.parallel_config(backend=backend):
        taken.wait()
        assert totals(ldes_sweep.run(grid, out)) == pytest.approx([VALUE], 1e-5)
    assert backend.tasks > 1


@linux_only
def test_a_worker_serves_later_runs_until_it_dies_or_the_environment_changes(tmp_path, monkeypatch):
    grid = write_grid(tmp_path)

    def worker_of(name):
        pipe, found = hold(tmp_path / name, ids(grid)[0]), []

        def look():
            case = held_worker()
            found.append(case.parent())
            assert case.cwd() == os.getcwd()
            pipe.read_text()

        with meanwhile(look):
            assert totals(ldes_sweep.run(grid, tmp_path / name)) == pytest.approx([VALUE], 1e-5)
        return found[0]

    first = worker_of("a")
    assert first.ppid() == os.getpid() and "joblib.externals.loky" in " ".join(first.cmdline())
    monkeypatch.chdir(tmp_path)
    assert worker_of("b") == first
    with monkeypatch.context() as shell:
        shell.setenv("A_LICENCE", "new")
        attempt.start_worker()
        assert is_gone(first)
        (new,) = attempt._idle[os.getpid()]
        assert psutil.Process(new.process.pid).environ()["A_LICENCE"] == "new"
    attempt.start_worker()
    (new,) = attempt._idle[os.getpid()]
    psutil.Process(new.process.pid).kill()
    until(lambda: not new.process.is_alive())
    assert worker_of("c").pid != new.process.pid


def test_one_worker_compiles_the_kernels_and_says_so(tmp_path, monkeypatch):
    numba = pytest.importorskip("numba")
    plan = plan_grid(write_grid(tmp_path, "", BASE.replace("highs", "auto")))
    (case,), inputs, compiled, loads = plan.select(), tmp_path / "inputs.pkl", [], []
    inputs.write_bytes(plan.packed_inputs)

    def warm_up():
        loads.append("from the cache" if compiled else "compiles")
        if not compiled:
            until(lambda: (tmp_path / f"{case.id}.progress").read_text().count("slow the") == 3)
            time.sleep(0.2)
            compiled.append(numba.njit(lambda: 1)())

    monkeypatch.setattr(solving, "warm_up", warm_up)
    task = worker.Task(case, plan.recipe(case), 1, Cache(tmp_path), inputs, inputs)
    with ThreadPoolExecutor(3) as workers:
        list(workers.map(worker.prepare, [task] * 3, [os.getcwd()] * 3))
    assert loads == ["compiles", "from the cache", "from the cache"]
    assert "compiling" in (tmp_path / f"{case.id}.progress").read_text()


def test_the_folder_of_a_run_that_was_killed_long_ago_is_removed(tmp_path):
    for name in ("old", "new"):
        (tmp_path / f".run.{name}.tmp").mkdir()
        (tmp_path / f".run.{name}.tmp/inputs.pkl").touch()
    os.utime(tmp_path / ".run.old.tmp", (0, 0))
    remove_abandoned(tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == [".run.new.tmp"]


@linux_only
def test_a_dask_cluster_solves_reports_survives_a_kill_and_stops(tmp_path):
    distributed = pytest.importorskip("distributed", reason="Dask, an optional extra, is absent")
    grid, out = write_grid(tmp_path, "  hourly: true\n" + powers(10, 20, 30)), tmp_path / "out"
    killed, stages, held = ids(grid)[1], set(), []
    hold(out, killed)

    class Listener(Watcher):
        def advanced(self, case, progress):
            stages.add(progress.stage)

    def kill():
        case = held_worker()
        assert dask_pid in [parent.pid for parent in case.parents()]
        case.kill()

    options = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": str(tmp_path)}
    with (
        distributed.LocalCluster(n_workers=1, threads_per_worker=1, **options) as cluster,
        distributed.Client(cluster) as client,
        joblib.parallel_config(backend="dask"),
    ):
        (dask_pid,) = client.run(os.getpid).values()
        with meanwhile(kill):
            values = ldes_sweep.run(grid, out, watcher=Listener())
        assert totals(values) == pytest.approx([VALUE] * 2, 1e-5) and "solving" in stages
        assert list(read_table(out, "cases")["status"]) == ["optimal", "killed", "optimal"]
        with xr.open_dataset(Cache(out).hourly_path(ids(grid)[0])) as hourly:
            assert float(hourly["price_usd_per_mwh"].max()) == pytest.approx(100, 1e-4)

        def press_ctrl_c():
            held.append(held_worker())
            _thread.interrupt_main()

        with meanwhile(press_ctrl_c), pytest.raises(KeyboardInterrupt):
            ldes_sweep.run(grid, out)
        until(lambda: is_gone(held[0]), 60)
        assert list(client.run(os.getpid).values()) == [dask_pid]
    assert not list(out.rglob("*.tmp"))
