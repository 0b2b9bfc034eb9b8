import itertools

import pytest

from ldes_sweep.backends.native.sources.load import load_system
from ldes_sweep.errors import InputError

DEFAULTS = {
    "demand": "town\n" + "100\n" * 24,
    "resources": "resource,kind,existing_mw,variable_usd_per_mwh\ngas,thermal,150,10\n",
}


@pytest.fixture
def write(tmp_path):
    """Write tables, given as text or DataFrames, over 100 MW of demand and 150 MW of gas."""
    folders = (tmp_path / f"system{number}" for number in itertools.count())

    def write_tables(**tables):
        (folder := next(folders)).mkdir()
        for name, table in (DEFAULTS | tables).items():
            text = table if isinstance(table, str) else table.to_csv(index=False)
            (folder / f"{name}.csv").write_text(text, encoding="utf-8")
        return folder

    return write_tables


@pytest.fixture
def read(write):
    return lambda ignore=(), **tables: load_system(write(**tables), ignore)


@pytest.fixture
def refusal(read):
    def refused(**tables):
        with pytest.raises(InputError) as error:
            read(**tables)
        return str(error.value)

    return refused
