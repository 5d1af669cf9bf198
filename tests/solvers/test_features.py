"""A feature that comes later is refused by whatever has not named it."""

import pytest
from support.towns import town

from echelab import Feature, InputError, Solver, solve
from echelab.inputs.changes import change
from echelab.model.features import features_of
from echelab.solvers.exact.milp import write_mps
from echelab.solvers.proofs import disproof
from echelab.solvers.registry import BUILT_IN, solver_class


@pytest.fixture
def later(monkeypatch):
    """Every instance has a feature that no solver has heard of."""
    for module in ("interface", "proofs"):
        monkeypatch.setattr(f"echelab.solvers.{module}.features_of", lambda each: features_of(each) | {"hovercraft"})


def plug_in(**members):
    return type("Idle", (Solver,), {"solve": lambda *_: None} | members)


def test_a_plug_in_gets_a_later_feature_only_by_naming_it(later):
    with pytest.raises(InputError, match="does not handle hovercraft"):
        solve(town(), plug_in(), iterations=1)
    assert "not a proof" in solve(town(), plug_in(features={*Feature, "hovercraft"}), iterations=1).reason
    assert Solver.features == set(list(Feature)[:12])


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
