"""Each piece of knowledge stays in the folder whose role it is."""

import ast

import pytest

from echelab._base.files import PACKAGE

RATES = {"fixed_cost", "cost_per_distance", "cost_per_stop", "cost_per_time"}
CLOCK = {"pace", "charging_pace", "ready", "due", "service", "times", "quickest", "quickest_over"}
CLOCK |= {"then", "span_at", "durations_via", "reload_time", "arc_duration"}


def users(words):
    """The files with a kernel that names any of these."""
    for file in sorted(PACKAGE.rglob("*.py")):
        for function in ast.parse(file.read_bytes()).body:
            names = {getattr(node, "attr", getattr(node, "id", "")) for node in ast.walk(function)}
            if names & {"kernel", "inlined", "apart"} and names & words:
                yield file.relative_to(PACKAGE).as_posix()


@pytest.mark.parametrize("words", [RATES, CLOCK], ids=["costs", "times"])
def test_no_operator_computes_a_cost_or_advances_a_clock(words):
    files = set(users(words))
    knowing = (
        "solvers/kernels/routes/",
        "solvers/kernels/supply/",
        "solvers/kernels/problem/arcs.py",
        "solvers/exact/",
    )
    assert len(files) > 3 and [file for file in files if not file.startswith(knowing)] == []


@pytest.mark.parametrize(
    ("home", "members"),
    [
        (
            "solvers/kernels/problem/arcs.py",
            {"_length", "_shortest", "_shortest_to", "_duration", "_quickest", "_quickest_to"},
        ),
        ("solvers/search.py", {"_clock", "_best", "_trace"}),
    ],
)
def test_private_members_have_one_reader(home, members):
    def reads(file):
        nodes = (node for node in ast.walk(ast.parse(file.read_bytes())) if getattr(node, "attr", "") in members)
        return any(getattr(node.value, "id", "") != "self" for node in nodes)

    assert [file.relative_to(PACKAGE).as_posix() for file in PACKAGE.rglob("*.py") if reads(file)] == [home]
