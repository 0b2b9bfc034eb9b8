"""Compiled kernels are kept somewhere writable, and never outlive the code that made them."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from ldes_sweep.solve.fast import cache

INNER = "from package.cache import kernel\n@kernel\ndef inner():\n    return {}\n"
OUTER = """
from package.cache import kernel
from package.elsewhere.inner import inner
@kernel
def outer():
    return inner()
"""


@pytest.fixture
def installed(tmp_path):
    """A package of two kernels, of which one calls the other from another folder."""
    for name in ("package", "package/elsewhere", "home", "tmp"):
        (tmp_path / name).mkdir()
    for name in ("package", "package/elsewhere"):
        (tmp_path / name / "__init__.py").touch()
    shutil.copy(cache.__file__, tmp_path / "package")
    (tmp_path / "package/elsewhere/inner.py").write_text(INNER.format(1))
    (tmp_path / "package/outer.py").write_text(OUTER)
    return tmp_path


def run(root):
    """The outer kernel's answer in a new process, and whether it came from the cache."""
    env = {k: v for k, v in os.environ.items() if k not in ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME")}
    env |= {"HOME": str(root / "home"), "TMPDIR": str(root / "tmp")}
    code = "from package.outer import outer; print(outer(), len(outer.stats.cache_hits))"
    command = [sys.executable, "-B", "-c", code]
    answer, hits = subprocess.check_output(command, cwd=root, env=env).split()
    return int(answer), int(hits) > 0


def test_a_change_to_a_called_kernel_reaches_its_caller(installed):
    assert run(installed) == (1, False)
    (installed / "package/elsewhere/inner.py").write_text(INNER.format(2))
    assert run(installed) == (2, False)


@pytest.mark.parametrize(
    "statement",
    [
        "import package.elsewhere.inner as inner",
        "import os, package.elsewhere.inner",
        "from package.elsewhere import (\n    other,\n    inner,\n)",
        "from .elsewhere.inner import inner",
        "def late():\n    from .elsewhere import inner",
    ],
)
def test_the_packages_own_imports_are_hashed_and_installed_libraries_are_not(installed, statement):
    (installed / "library.py").touch()
    (file := installed / "package/outer.py").write_text(f"import library\n{statement}\n")
    assert cache._imported(file) == {installed / "package/elsewhere/inner.py"}


def block(installed):
    """A file in a folder's place stops even root, which permissions would not."""
    for name in (
        "package/__pycache__",
        "package/elsewhere/__pycache__",
        "home/.cache",
        "home/Library",
    ):
        (installed / name).touch()


@pytest.mark.skipif(os.name != "posix", reason="the home is found by POSIX's rules")
def test_with_a_read_only_installation_and_home_the_cache_is_temporary(installed):
    block(installed)
    assert [run(installed), run(installed)] == [(1, False), (1, True)]
    assert list((installed / "tmp").rglob("*.nbi"))


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX's permissions")
def test_with_no_safe_place_the_kernels_run_uncached(installed):
    block(installed)
    open_to_all = Path(installed / "tmp" / f"ldes-sweep-{os.getuid()}")
    open_to_all.mkdir()
    open_to_all.chmod(0o777)
    assert run(installed) == (1, False)
    assert not list(installed.rglob("*.nbi"))
