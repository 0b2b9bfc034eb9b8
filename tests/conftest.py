import gc
import os
import signal
from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[2] / "shared"
#: The tests of `make quick`, by the start of their names.
QUICK = (
    *("test_architecture", "test_dependencies", "grid/test_e", "grid/test_schema", "results/"),
    *("backends/native/checks/", "backends/native/transform/", "backends/native/periods/"),
    *("backends/native/model/test_on_paper", "backends/native/sources/test_reading"),
    *("backends/pypsa/test_answers.py::test_two_days", "backends/pypsa/test_costs"),
    *("solve/test_certificate", "valuation/test_solution", "valuation/test_price_taker"),
    *("analyses/test_segments", "analyses/test_purchase.py::test_a_purchase", "sweep/test_verify"),
    *("report/test_advice", "report/test_headline", "cli/test_commands", "released/test_interface"),
)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if item.nodeid.removeprefix("tests/").startswith(QUICK):
            item.add_marker(pytest.mark.quick)
    # The libraries are loaded by now, and the collector need not scan them again and again.
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.fixture(scope="session")
def shared():
    """The folder of real systems and reference answers, which is not part of the project."""
    if not (SHARED / "data").is_dir():
        reason = "the reference data (../shared/data) is absent"
        if os.environ.get("LDES_SWEEP_REQUIRE_SHARED"):
            pytest.fail(reason)
        pytest.skip(reason)
    return SHARED


@pytest.fixture(scope="session", autouse=True)
def ctrl_c_is_heard():
    """A shell starts background jobs with SIGINT ignored, which we and our children inherit."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)
