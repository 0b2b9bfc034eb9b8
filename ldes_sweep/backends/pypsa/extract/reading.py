"""Everything that is read from a network's certified solution."""

from ldes_sweep.backends.pypsa.components import years_of
from ldes_sweep.backends.pypsa.earlier import Earlier
from ldes_sweep.backends.pypsa.extract import checks, tables
from ldes_sweep.backends.pypsa.extract.hourly import hourly_dataset, solved_network
from ldes_sweep.backends.pypsa.extract.readout import Readout
from ldes_sweep.backends.pypsa.extract.surface import surface_of
from ldes_sweep.backends.pypsa.extract.value import amounts, ldes_values, valued_parts
from ldes_sweep.backends.pypsa.transform import co2
from ldes_sweep.grid.settings import Settings
from ldes_sweep.grid.valuation import Surface
from ldes_sweep.valuation.reading import Outcome, checked
from ldes_sweep.valuation.warnings import as_table
from ldes_sweep.valuation.warnings.operation import not_built


def read_solution(
    readout: Readout, objective: float, settings: Settings, earlier: Earlier | None
) -> Outcome:
    """`objective` is a year's. `earlier` is given where the case can be compared with it."""
    n, built = readout.n, readout.built
    values, parts_error = ldes_values(readout)
    policies = tables.policies(readout)
    costs, generation = tables.costs(readout, policies), tables.generation(readout)
    summary = checked(parts_error, costs, objective, built.units.usd)
    if summary["status"] != "optimal":
        return Outcome(summary)
    parts, (out, _) = valued_parts(readout), readout.power
    # PyPSA takes the capital cost of what exists already off the objective that it reports.
    constant = float(readout.capital["fixed"].sum()) * years_of(n)
    whole = objective * years_of(n) - constant
    held = built.emissions.constant * co2.per_year(n) if built.emissions else 0.0
    shed = out[tables.is_shedding(readout).reindex(out.index)]
    summary |= {
        "objective_usd": objective,
        "pypsa_objective": whole,
        "emissions_t": float(readout.tonnes.sum() + held),
        "unserved_mwh": float((shed @ readout.weights).sum()),
        "ldes_mw": float(parts["mw"].sum()),
        "ldes_fixed_cost_usd": float(parts["fixed_cost"].sum()),
    }
    stores, valued = tables.stores(readout), len(values) > 0
    energy = stores["capacity_mwh" if settings.ldes.duration_basis == "stored" else "delivered_mwh"]
    summary["ldes_duration_h"] = energy.sum() / summary["ldes_mw"] if valued else float("nan")
    found = checks.of_solution(readout, policies)
    if settings.ldes.existing is not None:
        found += not_built(set(parts["region"]) - set(amounts(readout).index), "p_nom_min")
    if earlier is not None:
        forced = sum(built.shaped.valued.forced_mw.values())
        worth = forced and 1000 * forced * values["value_usd_per_kw_yr"].iloc[0] * years_of(n)
        ours = whole - bool(forced) * summary["ldes_fixed_cost_usd"] * years_of(n)
        found += earlier.warnings(ours + worth, constant)
    result = {
        "values": values,
        "capacities": tables.capacities(readout),
        "costs": costs,
        "generation": generation,
        "lines": tables.lines(readout),
        "policies": policies,
        "stores": stores,
    }
    if isinstance(settings.surface, Surface):
        result["surface"], more = surface_of(readout, settings, settings.surface, values)
        found += more
    result["warnings"] = as_table(found)
    if not settings.hourly:
        return Outcome(summary, result)
    return Outcome(
        summary, result, hourly_dataset(readout), solved_network(readout, whole, constant)
    )
