"""A name keeps its tables, and `status`, `remove` and `merge` keep what others need."""

import re
import shutil
from pathlib import Path

import optuna
import pytest
from support.commands import echelab
from support.stores import fill

import echelab as api
from echelab.platform.records import to_bytes
from echelab.platform.workspace import Workspace

pytestmark = pytest.mark.usefixtures("no_figures")
FORMAT_1 = Path(__file__).parents[1] / "stored" / "format-1"


@pytest.fixture(autouse=True)
def _no_mirror(monkeypatch):
    monkeypatch.setattr("echelab.platform.mirror.child.catch_up", lambda _: None)


def spec(name="a", seeds=(1, 2), customers=8, **more):
    city = {"generate": "metro", "customers": customers, "battery": 2000}
    return {"name": name, "instances": [city], "seeds": list(seeds), "budget": {"iterations": 20}} | more


def seeds_of(name, folder):
    return api.results(name, folder)["seed"].to_pylist()


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file() and path.suffix != ".lock"}


def test_every_earlier_table_stays_readable_and_reportable(tmp_path):
    for seeds in ([1, 2], [3], [3], [4, 5, 6]):
        fill(spec(seeds=seeds), tmp_path)
    assert [seeds_of(name, tmp_path) for name in ("a@1", "a@2", "a@3", "a")] == [[1, 2], [3], [4, 5, 6], [4, 5, 6]]
    assert api.report("a@1", tmp_path).page != api.report("a", tmp_path).page
    assert echelab("verify", "a@1", "--workspace", tmp_path).out == "2 runs checked, 0 faulty.\n"
    assert "there are a@1, a@2, a@3" in echelab("results", "a@4", "--workspace", tmp_path).err
    fill(spec(seeds=[1, 2]), tmp_path)
    assert seeds_of("a", tmp_path) == [1, 2] and seeds_of("a@3", tmp_path) == [4, 5, 6]


def test_a_table_of_the_first_release_enters_the_history(tmp_path):
    folder = shutil.copytree(FORMAT_1, tmp_path / "runs")
    before = api.results("ranges", folder)
    fill(spec("ranges"), folder)
    assert api.results("ranges@1", folder).equals(before)


def test_status_lists_every_table(tmp_path):
    folder = shutil.copytree(FORMAT_1, tmp_path / "runs")
    fill(spec(seeds=[3]), fill(spec(), folder))
    Workspace(folder).run_path(api.results("a@1", folder)["run_key"][0].as_py()).unlink()
    rows = [re.split("  +", line.strip())[:4] for line in echelab("status", "--workspace", folder).out.splitlines()[1:]]
    assert rows[:3] == [
        ["a (a@2)", "experiment", "1/1", "finished"],
        ["a@1", "experiment", "1/2", "unfinished"],
        ["ranges", "experiment", "4/4", "finished"],
    ]
    assert [row[:2] + row[3:] for row in rows[3:]] == [["study", "study", "finished"]]
    assert "a@1" in echelab("status", "a", "--workspace", folder).out


def test_remove_keeps_what_another_table_needs(tmp_path):
    for each in (spec(), spec(seeds=[3], customers=9), spec("b", seeds=[2])):
        fill(each, tmp_path)
    report, before = api.report("a", tmp_path).page, contents(tmp_path)
    assert (
        "'a' (2 tables) and 2 runs. Other tables keep 1 run"
        in echelab("remove", "a", "--dry-run", "--workspace", tmp_path).out
    )
    assert contents(tmp_path) == before
    assert echelab("remove", "a", "--yes", "--workspace", tmp_path).status == 0
    store = Workspace(tmp_path)
    assert (store.tables.names(), len(store.run_keys()), len(store.instance_keys())) == (["b"], 1, 1)
    assert seeds_of("b", tmp_path) == [2] and not report.exists()
    assert echelab("verify", "--workspace", tmp_path).status == 0
    assert "there is no experiment 'a'" in echelab("remove", "a", "--yes", "--workspace", tmp_path).err


def test_removing_the_current_table_brings_back_the_one_before(tmp_path):
    fill(spec(seeds=[2, 3]), fill(spec(), tmp_path))
    assert "'a' now means 'a@1'" in echelab("remove", "a@2", "--yes", "--workspace", tmp_path).out
    assert seeds_of("a", tmp_path) == [1, 2] and len(Workspace(tmp_path).run_keys()) == 2


def test_remove_keeps_the_passes_and_references_of_a_refined_study(tmp_path):
    study = {"vary": {"vans.battery.capacity": [1500, 2000]}, "refine": True, "analyses": ["detour"]}
    fill(spec("b", **study), fill(spec("a", **study), tmp_path))
    keys, finding = Workspace(tmp_path).run_keys(), api.report("b", tmp_path).finding
    echelab("remove", "a", "--yes", "--workspace", tmp_path)
    assert Workspace(tmp_path).run_keys() == keys and api.report("b", tmp_path).finding == finding


@pytest.mark.parametrize("name", ["..", "../runs", "*", "."])
def test_a_name_is_never_a_path(tmp_path, name):
    fill(spec(name), fill(spec("b"), tmp_path))
    pages = [api.report(each, tmp_path).page for each in (name, "b")]
    assert echelab("remove", name, "--yes", "--workspace", tmp_path).status == 0
    assert seeds_of("b", tmp_path) == [1, 2] and [page.exists() for page in pages] == [False, True]


def test_remove_takes_a_study_with_its_trials(tmp_path):
    folder = shutil.copytree(FORMAT_1, tmp_path / "runs")
    assert echelab("remove", "study", "--yes", "--workspace", folder).status == 0
    assert optuna.get_all_study_names(f"sqlite:///{folder / 'optuna.db'}") == []
    assert api.results("ranges", folder).num_rows == 4 and api.report("ranges", folder).finding
    echelab("remove", "ranges", "--yes", "--workspace", folder)
    assert (Workspace(folder).run_keys(), Workspace(folder).instance_keys()) == ([], [])


def test_merge_adds_runs_and_tables_and_replaces_nothing(tmp_path):
    ours, theirs = fill(spec(), tmp_path / "ours"), shutil.copytree(FORMAT_1, tmp_path / "theirs")
    fill(spec(seeds=[2, 3]), theirs)
    mine, untouched = api.results("a", ours), contents(theirs)
    done = echelab("merge", theirs, "--workspace", ours)
    assert done.status == 0 and "11 runs added, 1 were here already" in done.out and "'a' as 'a@2'" in done.out
    assert api.results("a", ours).equals(mine) and seeds_of("a@2", ours) == [2, 3]
    assert contents(theirs) == untouched
    for name in ("ranges", "study"):
        assert api.results(name, ours).equals(api.results(name, theirs))
        assert api.report(name, ours).finding == api.report(name, theirs).finding
    once = contents(ours)
    assert echelab("merge", theirs, "--workspace", ours).out == "0 runs added, 12 were here already.\n"
    assert contents(ours) == once


def test_merge_names_and_leaves_out_what_is_damaged_or_wrong(tmp_path):
    theirs = Workspace(fill(spec(seeds=[1, 2, 3]), tmp_path / "theirs"))
    damaged, wrong, good = theirs.run_keys()
    theirs.run_path(damaged).write_bytes(b"half")
    theirs.run_path(wrong).write_bytes(to_bytes(theirs.record(wrong) | {"cost": 1.0}))
    done = echelab("merge", theirs.folder, "--workspace", tmp_path / "ours")
    assert done.status == 1 and "is damaged" in done.out and "it states 1," in done.out
    assert Workspace(tmp_path / "ours").run_keys() == [good]
    assert "no workspace here to take runs from" in echelab("merge", tmp_path, "--workspace", tmp_path / "ours").err


def test_merge_passes_over_the_hidden_files_of_a_copy_from_macos(tmp_path):
    theirs = fill(spec("._a"), shutil.copytree(FORMAT_1, tmp_path / "theirs"))
    for path in contents(theirs):
        path.with_name(f"._{path.name}").write_bytes(b"\0\5\26\7")
    done = echelab("merge", theirs, "--workspace", tmp_path / "ours")
    assert done.status == 0 and "12 runs added" in done.out
    assert Workspace(tmp_path / "ours").tables.names() == ["._a", "ranges", "study"]


def test_merge_says_when_a_table_lacks_runs(tmp_path):
    theirs = Workspace(fill(spec(), tmp_path / "theirs"))
    theirs.remove_run(theirs.run_keys()[0])
    assert "'a', which lacks 1 of its runs" in echelab("merge", theirs.folder, "--workspace", tmp_path / "ours").out


@pytest.mark.parametrize("text", ["", "[]", "{}", '{"groups": null}', '{"groups": [{}]}'])
def test_merge_names_a_damaged_list_of_trials_and_takes_the_study(tmp_path, text):
    theirs = shutil.copytree(FORMAT_1, tmp_path / "theirs")
    next(theirs.glob("experiments/*.json")).write_text(text)
    done = echelab("merge", theirs, "--workspace", tmp_path / "ours")
    assert done.status == 1 and "Added 'study'" in done.out and "what MLflow shows of the trials" in done.out


def test_merge_refuses_what_is_no_other_workspace(tmp_path):
    assert "no workspace here" in echelab("merge", tmp_path / "typo", "--workspace", tmp_path / "ours").err
    assert not (tmp_path / "ours").exists()
    assert "this workspace itself" in echelab("merge", fill(spec(), tmp_path), "--workspace", tmp_path).err
