"""Whether a network that was solved before still has the objective that its file holds."""

from collections.abc import Callable
from dataclasses import dataclass

from ldes_sweep.backends.pypsa.components import years_of
from ldes_sweep.backends.pypsa.model import build
from ldes_sweep.backends.pypsa.transform.scenario import Shaped
from ldes_sweep.solve.solve import solve
from ldes_sweep.valuation.warnings import CaseWarning

#: Two objectives that differ by less than this share are the same, at a solver's usual tolerance.
_SAME = 1e-4


@dataclass(frozen=True)
class Earlier:
    #: As stored, and with the cost of what existed added. Users solve with it or without.
    objectives: tuple[float, float]
    #: Gives the network as it stands, where the case adds LDES to it.
    plain: Callable[[], Shaped] | None = None

    def _agrees(self, objective: float, constant: float) -> bool:
        ours = (objective, objective + constant)
        gaps = (abs(theirs - own) for theirs, own in zip(self.objectives, ours, strict=True))
        return min(gaps) <= _SAME * abs(ours[1])

    def warnings(self, objective: float, constant: float) -> list[CaseWarning]:
        """`objective` is the case's own, plus what any added LDES is worth at its marginal value.

        That falls short of the plain network's where the value falls as LDES is added, so the plain
        network is solved before any doubt is raised.
        """
        if self.plain is not None and not self._agrees(objective, constant):
            built = build(self.plain())
            solution = solve(built.matrix.program)
            if solution.status == "optimal" and solution.certificate is not None:
                per_year = solution.certificate.objective * built.units.usd
                objective = per_year * years_of(built.network) - constant
        if self._agrees(objective, constant):
            return []
        stored = self.objectives[0]
        message = (
            f"The file holds an earlier solve's objective, {stored:,.0f}, and its inputs give "
            f"{objective:,.0f} ({(objective - stored) / abs(stored or 1):+.2%}). That solve had "
            "constraints or losses which the file does not hold, as the solve scripts of PyPSA-Eur "
            "and PyPSA-Earth add them. The value is that of the network without them."
        )
        return [CaseWarning("stored_objective", "network", message)]
