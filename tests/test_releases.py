"""What each release named and stored, against the present code. `scripts/store_release.sh` adds a release."""

import csv
import io
import shutil
from pathlib import Path

import pytest
from support.commands import echelab

import echelab as api
from echelab.platform.cluster import connected

STORED = Path(__file__).parent / "stored"
CHANGELOG = (Path(__file__).parents[1] / "CHANGELOG.md").read_text()
each_release = pytest.mark.parametrize("release", sorted(STORED.glob("release-*")), ids=lambda folder: folder.name)


def names_in(path):
    lines = (line.partition(":") for line in path.read_text().splitlines())
    return {name: members.split() for name, _, members in lines}


@each_release
def test_no_public_name_is_lost_in_silence_and_no_argument_has_moved(release):
    now = names_in(STORED / "public-api.txt")
    for name, members in names_in(release / "public-api.txt").items():
        assert all(f"{name}.{lost}`" in CHANGELOG for lost in set(members) - set(now[name])), name
        if name[0].islower() and not name.startswith("echelab"):
            assert [each for each in now[name] if each in members] == members, name


@pytest.fixture
def specs(release, tmp_path, monkeypatch, no_mlflow, no_figures):
    monkeypatch.chdir(shutil.copytree(release, tmp_path / "copy"))
    monkeypatch.setenv("MLFLOW_TRACKING_URI", no_mlflow["MLFLOW_TRACKING_URI"])
    found = sorted(Path().glob("*.yaml"))
    assert found
    return found


def assert_reads_as_it_did(name, spec):
    """In every column that the release had."""
    then = list(csv.DictReader(io.StringIO(spec.with_suffix(".csv").read_text())))
    now = list(csv.DictReader(io.StringIO(echelab("results", name).out)))
    assert then and [{column: row[column] for column in then[0]} for row in now] == then
    assert api.report(name).finding


@each_release
def test_its_workspace_opens_and_reports(specs):
    assert echelab("verify").status == 0
    for spec in specs:
        assert_reads_as_it_did(spec.stem, spec)


@pytest.mark.slow
@each_release
def test_its_specs_run_again_and_the_old_tables_stay(specs):
    with connected(None, 1):
        for spec in specs:
            done = echelab(spec.stem.split("-")[0], spec)
            assert done.status == 0, done.err
    for spec in specs:
        assert set(api.results(spec.stem)["status"].to_pylist()) == {"ok"}
        assert_reads_as_it_did(f"{spec.stem}@1", spec)
    assert echelab("verify").status == 0
