import pytest

from ldes_sweep.analyses.solver import Solver


@pytest.fixture
def solves(monkeypatch):
    """The LPs that a solver is given, in order."""
    made, solution = [], Solver._solution

    def counted(self, matrix):
        made.append(matrix.program)
        return solution(self, matrix)

    monkeypatch.setattr(Solver, "_solution", counted)
    return made
