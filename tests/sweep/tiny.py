"""A synthetic system whose answers can be worked on paper, and ways to run sweeps on it.

Each day has 12 hours with spare power at 10 $/MWh, then 12 that need 100 MW more than that plant
has, at 100 $/MWh. Each of the first 100 MW of lossless storage saves 90 $/MWh for half the year,
which is 394.2 $/kW-yr. Any more saves nothing.
"""

import _thread
import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress

import pandas as pd
import psutil
import pytest

import ldes_sweep

VALUE = 90 * 4380 / 1000
DAYS = 4
#: The year's cost with no storage. The nights' demand is 500, 510, 520 and 530 MW.
COST = 4380 * (515 * 10 + 1000 * 10 + 100 * 100)
BASE = """\
system: case
base:
  solver: highs
  ldes: {power_mw: 50, round_trip_efficiency: 1, variable_usd_per_mwh: 0}
"""
TABLES = ("values", "cases", "capacities", "costs", "generation", "lines", "policies")

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="it relies on Linux's processes")


def write_case(folder, dear_usd=100, name="dear"):
    hours = range(1, 24 * DAYS + 1)
    demand = [1100 if (h - 1) % 24 >= 12 else 500 + 10 * ((h - 1) // 24) for h in hours]
    head = "Voll,Demand_Segment,Cost_of_Demand_Curtailment_per_MW,Max_Demand_Curtailment,"
    head += "Rep_Periods,Timesteps_per_Rep_Period,Sub_Weights,Time_Index,Demand_MW_z1"
    first = f"9000,1,1,1,1,{len(hours)},8760,"
    files = {
        "settings/genx_settings.yml": ["UCommit: 0"],
        "system/Demand_data.csv": [
            head,
            *(f"{first if h == 1 else ',' * 7}{h},{demand[h - 1]}" for h in hours),
        ],
        "system/Fuels_data.csv": ["Time_Index,None,spare", *(f"{h},0,3" for h in [0, *hours])],
        "system/Generators_variability.csv": [
            f"Time_Index,cheap,{name}",
            *(f"{h},1,1" for h in hours),
        ],
        "resources/Thermal.csv": [
            "Resource,Zone,Model,New_Build,Can_Retire,Existing_Cap_MW,Var_OM_Cost_per_MWh,Fuel,"
            "Ramp_Up_Percentage,Ramp_Dn_Percentage",
            "cheap,1,2,0,0,1000,10,None,1,1",
            f"{name},1,2,0,0,500,{dear_usd},None,1,1",
        ],
    }
    for path, lines in files.items():
        (folder / path).parent.mkdir(parents=True, exist_ok=True)
        (folder / path).write_text("\n".join(lines) + "\n")
    return folder


def write_grid(folder, text="", base=BASE):
    """A grid on the tiny system, which is written beside it."""
    if not (folder / "case").exists():
        write_case(folder / "case")
    (folder / "grid.yaml").write_text(base + text, encoding="utf-8")
    return folder / "grid.yaml"


def powers(*values):
    return f"grid:\n  ldes.power_mw: {list(values)}\n"


def ids(grid, **options):
    """The case ids, in the grid's order."""
    return list(ldes_sweep.plan(grid, **options)["case_id"])


def command(*arguments):
    return [sys.executable, "-m", "ldes_sweep", *map(str, arguments)]


@contextmanager
def started(*arguments, **options):
    """The command line, in a process group of its own that is gone afterwards."""
    process = subprocess.Popen(
        command(*arguments),
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        start_new_session=True,
        **options,
    )
    with process:
        try:
            yield process
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, 9)


@contextmanager
def meanwhile(action):
    """Do this in a thread, beside a run in this process. If it fails, so does the run."""

    def interrupt(acted):
        if acted.exception() and running:
            _thread.interrupt_main()

    with ThreadPoolExecutor(1) as threads:
        acting, running = threads.submit(action), True
        acting.add_done_callback(interrupt)
        try:
            yield
        finally:
            running = False
            acting.result()


def until(condition, seconds=240):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.05)
    return found


def hold(out, case_id):
    """Make a case wait at its start, for as long as its log is a pipe that nobody reads."""
    log = out / "store" / f"{case_id}.log"
    log.parent.mkdir(parents=True, exist_ok=True)
    os.mkfifo(log)
    return log


def waiting_in_pipe(pid):
    with suppress(OSError), open(f"/proc/{pid}/wchan") as file:
        return file.read() in ("wait_for_partner", "fifo_open")
    return False


def held_worker(process=None, besides=()):
    """The process that is waiting in a held case, of that run or else of one in this process."""

    def find():
        assert not process or process.poll() is None, process.stdout.read()
        for child in psutil.Process(process and process.pid).children(recursive=True):
            if child not in besides and waiting_in_pipe(child.pid):
                return child
        return None

    return until(find)


def is_gone(process):
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def attempts(out):
    """How many times each case has been started."""
    return {log.stem: log.read_text().count("thread(s)") for log in out.glob("store/*.log")}


def assert_same_tables(one, other):
    """All but the measurements of time, memory and threads."""
    for name in TABLES:
        tables = [ldes_sweep.read_table(out, name) for out in (one, other)]
        kept = [t.filter(regex="^(?!.*(_seconds|peak_memory_mb|threads)$)") for t in tables]
        pd.testing.assert_frame_equal(*kept, check_exact=True)
