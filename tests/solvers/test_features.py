"""A feature that comes later is refused by whatever has not named it."""

from enum import StrEnum

import pytest
from support.towns import town

from echelab import Feature, InputError, Solver, solve
from echelab.instances.changes import change
from echelab.model.features import EVERY_FEATURE, features_of
from echelab.solvers.exact.milp import write_mps
from echelab.solvers.proofs import disproof
from echelab.solvers.registry import BUILT_IN, solver_class


@pytest.fixture
def later(monkeypatch):
    """`Feature` as it would be with one more member, which every instance then has."""
    members = {each.name: each.value for each in EVERY_FEATURE} | {"HOVERCRAFT": "hovercraft"}
    source = "class Later(StrEnum, metaclass=kind):" + "".join(
        f"\n {name} = {value!r}" for name, value in members.items()
    )
    exec(source, scope := {"StrEnum": StrEnum, "kind": type(Feature)})
    for module in ("interface", "proofs"):
        monkeypatch.setattr(f"echelab.solvers.{module}.features_of", lambda each: features_of(each) | {"hovercraft"})
    return scope["Later"]


def plug_in(**members):
    return type("Idle", (Solver,), {"solve": lambda *_: None} | members)


def test_a_plug_in_gets_a_later_feature_only_by_naming_it(later):
    unaware = [frozenset(later), frozenset(later) - {later.TIME_WINDOWS}, {*reversed(later)}]
    for solver in (plug_in(), *(plug_in(features=features) for features in unaware)):
        with pytest.raises(InputError, match="does not handle hovercraft"):
            solve(town(), solver, iterations=1)
    assert "not a proof" in solve(town(), plug_in(features={*later, later.HOVERCRAFT}), iterations=1).reason
    assert len(later) == len(list(later)) == 12 and later("hovercraft") in later


@pytest.mark.parametrize("name", BUILT_IN)
def test_each_built_in_lists_its_own(name, later):
    assert solver_class(name).features is not Solver.features
    with pytest.raises(InputError, match=r"does not handle .*hovercraft"):
        solve(town(), name, iterations=1)


def test_no_model_is_written_that_would_ignore_it(later, tmp_path):
    with pytest.raises(InputError, match="does not handle hovercraft"):
        write_mps(town(), tmp_path / "town.mps")


@pytest.mark.parametrize(
    "changes",
    [{"vans.capacity": 1}, {"satellites.max_vehicles": 0}, {"vans.battery.capacity": 1}, {"customers.due": 1}],
)
def test_no_proof_is_offered_beside_it(changes, request):
    instance = change(town(), changes)
    assert disproof(instance)
    request.getfixturevalue("later")
    assert disproof(instance) is None
