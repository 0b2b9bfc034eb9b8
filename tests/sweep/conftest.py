import pytest
from click.testing import CliRunner

from ldes_sweep.cli import main


@pytest.fixture(scope="session")
def cli():
    """The command line, in this process."""
    return lambda *words: CliRunner().invoke(main, list(map(str, words)), catch_exceptions=False)
