"""What the caller hears while cases run, and how soon it can stop them."""

import _thread
import threading
import time

import pytest

import ldes_sweep
from ldes_sweep.results.cache import Cache
from ldes_sweep.sweep import watcher
from ldes_sweep.sweep.case import Case
from ldes_sweep.sweep.watcher import Lines, Progress, Watcher
from tests.sweep.tiny import BASE, hold, ids, linux_only, write_grid


def test_stages_and_iterations_reach_the_watcher(tmp_path):
    heard = []

    class Listener(Watcher):
        def advanced(self, case, progress):
            heard.append((case.id, progress))

    grid = write_grid(tmp_path, "grid: {periods: 2}\n", BASE.replace("highs", "auto"))
    ldes_sweep.run(grid, tmp_path / "out", watcher=Listener())
    (case,) = ldes_sweep.read_table(tmp_path / "out", "cases").itertuples()
    assert {case_id for case_id, _ in heard} == {case.case_id}
    stages = " ".join(dict.fromkeys(progress.stage.split()[0] for _, progress in heard))
    assert stages == "starting picking loading preparing building solving making"
    steps = [progress for _, progress in heard if progress.iteration is not None]
    assert steps[-1].iteration == pytest.approx(case.iterations, abs=1)
    assert steps[-1].gap < 1e-4 < steps[0].gap


def test_a_log_has_occasional_lines_of_a_long_case_and_none_of_a_short_one(monkeypatch, capsys):
    lines, case = Lines(), Case("c1", "a\nb", 1, 1, 1)
    for second in range(3600):
        monkeypatch.setattr(watcher, "monotonic", lambda second=second: second)
        lines.advanced(case, Progress("solving", second, 0.00123))
    said = capsys.readouterr().err.splitlines()
    assert said[0] == "c1 a b: solving, iteration 15, gap 1.2e-03 (15 s)" and 20 < len(said) < 60
    assert str(Progress("solving", 3)) == "solving, iteration 3"


def test_an_error_in_the_watcher_reaches_the_caller(tmp_path):
    class Faulty(Watcher):
        def advanced(self, case, progress):
            raise LookupError("mine")

    with pytest.raises(LookupError, match="mine"):
        ldes_sweep.run(write_grid(tmp_path), watcher=Faulty())


@linux_only
def test_ctrl_c_is_prompt_where_it_ends_no_wait(tmp_path):
    """`interrupt_main` is Ctrl-C as on Windows: a flag is set, and no system call is cut short."""
    grid, out, ended = write_grid(tmp_path), tmp_path / "out", threading.Event()
    pipe, gave_up = hold(out, ids(grid)[0]), []

    def press():
        while not Cache(out).is_running(pipe.stem):
            time.sleep(0.05)
        time.sleep(0.5)
        _thread.interrupt_main()
        if not ended.wait(60):
            gave_up.append(pipe.read_text())

    threading.Thread(target=press, daemon=True).start()
    with pytest.raises(KeyboardInterrupt):
        ldes_sweep.run(grid, out, jobs=1)
    ended.set()
    assert not gave_up
    assert list(ldes_sweep.read_table(out, "cases")["status"]) == ["missing"]
