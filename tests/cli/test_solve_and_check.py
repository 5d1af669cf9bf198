import json
import subprocess
import sys

import pytest
from support.commands import echelab
from support.towns import city, plan, town

from echelab.outputs.instance_files import write_instance


@pytest.fixture
def file(tmp_path):
    write_instance(town(), tmp_path / "town.json")
    return tmp_path / "town.json"


def test_solve_writes_a_solution_that_check_accepts(file, tmp_path):
    out = tmp_path / "new" / "plan.json"
    solved = echelab("solve", file, "--iterations", 50, "--seed", 3, "--out", out)
    assert solved.status == 0 and solved.out.endswith("cost 100\n")
    written = json.loads(out.read_text())
    assert written.items() >= {"format": "echelab-solution/1", "solver": "hybrid", "seed": 3, "iterations": 50}.items()
    assert json.loads(echelab("check", file, out, "--json").out) == {"feasible": True, "cost": 100, "violations": []}


def test_check_exits_with_1_and_lists_violations(file, tmp_path):
    plan([[("S1", 9)]], ["S1 C1 C2"]).write(tmp_path / "plan.json")
    checked = echelab("check", file, tmp_path / "plan.json", "--set", "vans.capacity=8")
    assert checked.status == 1 and "van route 1, at S1: the load 9 exceeds" in checked.out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--solver", "hybird"], "did you mean 'hybrid'"),
        (["--seconds", "-1"], "seconds: should be greater than 0"),
        (["--param", "blink_rate"], "KEY=VALUE"),
        (["--set", "vans.wheels=4"], "no field 'vans.wheels'"),
        (["--out", "."], "is a folder"),
    ],
)
def test_a_mistake_gets_one_message_and_status_2(file, arguments, message):
    done = echelab("solve", file, *arguments)
    assert (done.status, done.out, done.err.count("\n")) == (2, "", 1) and message in done.err


def test_the_input_is_never_overwritten(file):
    assert "would overwrite the input" in echelab("solve", file, "--out", file).err


def test_generate_writes_cities(tmp_path):
    assert echelab("instances", "generate", "metro", "--count", 2, "--seed", 7, "--out", tmp_path).status == 0
    assert json.loads((tmp_path / "metro-08.json").read_text()) == city(seed=8).to_dict()


def test_solving_imports_no_platform(file):
    code = f"""import sys, echelab
echelab.solve(echelab.read({str(file)!r}), iterations=5)
print({{"ray", "mlflow", "optuna", "pyarrow"}} & set(sys.modules))"""
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "set()\n"
