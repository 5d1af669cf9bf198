"""The analyses that a spec can ask of its report, with their options."""

from typing import Any

from pydantic import Field, RootModel

from echelab._base.errors import InputError, located, suggest
from echelab._base.schema import Strict, validate
from echelab.experiments.design import amount_of
from echelab.experiments.spec import Spec
from echelab.inputs.changes import STATION_COUNT, STATION_PLUGS, STATION_POWER, Times
from echelab.model.instance import Instance, with_nodes, with_types
from echelab.model.quantities import Amount
from echelab.reports.words import is_partial


class Emissions(Strict):
    """Grams a kilometre of the diesel vehicles replaced. The defaults are those of Jie et al. (2019), section 5.4."""

    truck_nox: Amount = 7.29
    truck_particulates: Amount = 0.60
    van_nox: Amount = 5.53
    van_particulates: Amount = 0.14
    kilometres_per_unit: Amount = Field(default=1.0, gt=0)


class BreakEven(Strict):
    field: str
    within: Amount = Field(default=0.02, lt=1)
    """A share of the cost."""


class Target(Strict):
    within: Amount = Field(default=0.01, lt=1)
    """A share of the best cost."""


_OPTIONS: dict[str, Any] = {
    "detour": Strict,
    "power-law": Strict,
    "feasibility": Strict,
    "prices": RootModel[dict[str, Amount]],
    "ablation": Strict,
    "gain": Strict,
    "satellites": Strict,
    "emissions": Emissions,
    "chargers": Strict,
    "effects": Strict,
    "break-even": BreakEven,
    "target": Target,
}
AGAINST_NO_BATTERY = {"detour", "power-law", "emissions"}
_ON_A_GRID = {"prices", "chargers", "break-even"}
MIXED_FLEET = (
    "It compares an electric fleet with the same fleet on diesel, and here some types of one echelon have a battery "
    "and others none. Keep only the electric types, or vary the types' counts to see what each mix costs"
)


def read_analyses(spec: Spec) -> dict[str, dict[str, Any]]:
    """Each entry is a name, or a mapping of a name to its options. Mistakes show here, before the runs."""
    analyses = {}
    for entry in spec.analyses:
        for name, given in entry.items() if isinstance(entry, dict) else [(str(entry), None)]:
            if name not in _OPTIONS:
                raise InputError(f"analyses: there is no analysis '{name}' ({suggest(name, _OPTIONS)})")
            with located(f"analyses: {name}"):
                analyses[name] = validate(_OPTIONS[name], given or {}).model_dump()
                _require_fit(name, analyses[name], spec)
    return analyses


def _require_fit(name: str, options: dict[str, Any], spec: Spec) -> None:
    varied = spec.vary
    if name in _ON_A_GRID and spec.sample:
        raise InputError("it compares points that differ in one field alone, so leave out 'sample'")
    if name == "power-law" and len(varied) != 1:
        raise InputError("it needs one field under 'vary'")
    if name in ("feasibility", "effects", "prices", "break-even") and not varied:
        raise InputError("it needs a field under 'vary'")
    has_networks = STATION_COUNT in varied and (STATION_POWER in varied or STATION_PLUGS in varied)
    if name == "chargers" and not (has_networks or any(map(is_partial, varied))):
        raise InputError(
            f"it needs {STATION_COUNT} and {STATION_POWER} or {STATION_PLUGS}, or a battery's partial, under 'vary'"
        )
    if name in ("ablation", "gain") and len(spec.solvers) < 2 and not spec.solvers[0].ablate:
        raise InputError("it compares the first solver with the others, and there are none")
    if name == "break-even":
        if options["field"] not in varied:
            raise InputError(f"'{options['field']}' is not under 'vary' ({suggest(options['field'], varied)})")
        _require_amounts(options["field"], spec)
    if name == "prices":
        if not options or options.keys() - varied.keys():
            raise InputError(f"give a price per unit for fields under 'vary', which are {', '.join(varied)}")
        for field in options:
            if field in spec.given:
                raise InputError(f"{field} is given, and so has no price")
            _require_amounts(field, spec)


def _require_amounts(field: str, spec: Spec) -> None:
    amounts = [amount_of(each) for each in spec.vary[field] if each is not None and not isinstance(each, Times)]
    if None in amounts or len({each[1] for each in amounts if each}) > 1:
        raise InputError(f"the values of {field} should be numbers, all in the same unit")


def has_mixed_fleet(instance: Instance) -> bool:
    return any(
        len({each.battery is None for each in types}) > 1 for types in (instance.truck_types, instance.van_types)
    )


def without_batteries(instance: Instance) -> Instance:
    """The same instance whatever its stations and batteries, so that all its variants share one reference."""
    bare = with_types(with_nodes(instance, stations=()), lambda fleet: fleet.model_copy(update={"battery": None}))
    return bare.model_copy(update={"max_new_stations": None})
