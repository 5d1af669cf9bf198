import pytest
from support.towns import town

from echelab import InputError
from echelab.platform.records import make_record
from echelab.platform.run import Run
from echelab.platform.workspace import Workspace
from echelab.solvers.clock import Budget
from echelab.solvers.registry import configure

RUN = Run("abc", configure("hybrid", {}), 1, Budget(iterations=5))


@pytest.fixture
def workspace(tmp_path):
    return Workspace(tmp_path, create=True)


def test_the_key_follows_content_and_not_labels():
    same = Run("abc", configure("hybrid", {"blink_rate": 0.01}), 1, Budget(iterations=5), {"solver": "other"})
    others = [
        Run("abd", RUN.solver, 1, RUN.budget),
        Run("abc", configure("hybrid", {"blink_rate": 0.02}), 1, RUN.budget),
        Run("abc", RUN.solver, 2, RUN.budget),
        Run("abc", RUN.solver, 1, Budget(seconds=5)),
    ]
    assert same.key == RUN.key
    assert len({run.key for run in [RUN, *others]}) == 5


def test_any_damage_to_a_run_file_is_noticed(workspace):
    workspace.commit(make_record(RUN, {"status": "ok", "cost": 7.0}))
    path = workspace.run_path(RUN.key)
    whole = path.read_bytes()
    assert workspace.load(RUN.key)["cost"].to_pylist() == [7]
    for place in range(0, len(whole), 37):
        for damaged in (whole[:place], whole[:place] + bytes([whole[place] ^ 1]) + whole[place + 1 :]):
            path.write_bytes(damaged)
            assert workspace.load(RUN.key) is None


def test_an_instance_is_kept_once_whatever_its_name(workspace):
    keys = {workspace.add_instance(town(name=name)) for name in "ab"}
    assert [workspace.instance(key) for key in keys] == [town()]


def test_a_newer_format_is_refused(workspace):
    (workspace.folder / "workspace.json").write_text('{"format": "echelab-workspace/2"}')
    with pytest.raises(InputError, match="format 2, from a newer echelab"):
        Workspace(workspace.folder, create=True)
