import itertools

import pytest

from ldes_sweep.backends.native.sources.load import load_system
from ldes_sweep.errors import InputError
from tests.backends.native.model.helpers import solved
from tests.genx_case import GenxCase


@pytest.fixture
def case():
    return GenxCase()


@pytest.fixture
def control():
    return GenxCase.control()


@pytest.fixture
def load(tmp_path):
    """Write a case to a new folder, and read it."""
    folders = (tmp_path / f"case{number}" for number in itertools.count())

    def read(case, layout="0.4", **options):
        return load_system(case.write(next(folders), layout), **options)

    return read


@pytest.fixture
def cost(load):
    """A case's yearly cost, to the dollar. `noted` are words that one of its notes must have."""

    def solve(case, layout="0.4", noted=None, **options):
        system = load(case, layout, **options)
        assert noted is None or any(noted in note for note in system.notes), system.notes
        return pytest.approx(solved(system, "highs").summary["objective_usd"], abs=1)

    return solve


@pytest.fixture
def problems(load):
    """The messages with which a case is refused."""

    def read(case, layout="0.4", **options):
        with pytest.raises(InputError) as refusal:
            load(case, layout, **options)
        return refusal.value.problems

    return read
