from pathlib import Path

import pytest
from support.commands import echelab, write_spec
from support.towns import city, town

from echelab import InputError, Instance
from echelab.experiments.expansion import expand
from echelab.experiments.sources import open_source
from echelab.experiments.spec import read_spec
from echelab.outputs.instance_files import write_instance


def runs_of(folder, **fields):
    return expand(*read_spec(write_spec(folder, **fields)), Instance.fingerprint).rows


def test_runs_are_the_product(tmp_path):
    runs = runs_of(
        tmp_path,
        instances=[{"generate": "metro", "count": 2}],
        vary={"vans.battery.capacity": [800, None], "stations.count": [1, 2, 3]},
        solvers=["hybrid", {"solver": "hybrid", "label": "wide", "params": {"mean_removed": 20}}],
        seeds=[4, 9],
    )
    assert len({run.key for run in runs}) == len(runs) == 2 * 2 * 3 * 2 * 2
    assert runs[-1].labels == {
        "experiment": "sweep",
        "instance": "metro-02",
        "solver": "wide",
        "varied": {"stations.count": 3, "vans.battery.capacity": None},
    }


def test_a_multiple_gives_the_value_and_the_factor(tmp_path):
    (run,) = runs_of(tmp_path, vary={"vans.capacity": {"times": [0.8]}})
    assert run.labels["varied"] == {"vans.capacity": 100, "vans.capacity.times": 0.8}


def test_paths_are_globs_from_the_specs_folder_and_names_stay_distinct(tmp_path):
    folder = tmp_path / "odd [name]"
    write_instance(town(name="ignored"), folder / "a" / "town.json")
    write_instance(town(vans={"count": 9}), folder / "b" / "town.json")
    runs = runs_of(folder, instances=[{"path": "*/town.json"}, "a/town.json"])
    assert [run.labels["instance"] for run in runs] == ["town", "town (2)"]


def test_only_an_unchanged_benchmark_has_a_published_cost(tmp_path, benchmarks):
    instances = [{"benchmarks": "2e-vrp/set2/Set2a_E-n22-k4-s6-17.dat"}]
    runs = runs_of(tmp_path, instances=instances, vary={"vans.capacity": [6000, 7000]})
    assert [run.best_known for run in runs] == [417.07, None]


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"seed": 3}, "unknown key 'seed'"),
        ({"seeds": 0}, "seeds: should be 1 or more"),
        ({"budget": {}}, "either seconds or iterations"),
        ({"solvers": ["hybrid", "hybrid"]}, "'hybrid' is listed twice"),
        ({"solvers": [{"solver": "hybrid", "params": {"x": 1}}]}, "unknown key 'x'"),
        ({"vary": {"vans.range": [1]}}, "no field 'vans.range'"),
        ({"vary": {"vans.capacity": 5}}, "needs a list"),
        ({"vary": {"vans.capacity": [-5]}}, "metro-01: vans.capacity: should be greater"),
        ({"instances": [{"path": "nothing*"}]}, "instances[1]: no file matches 'nothing*'"),
        ({"instances": [{"generate": "metro", "stattions": 1}]}, "did you mean 'stations'"),
        ({"instances": [{"generate": "metro", "count": 2000}], "seeds": 501}, "1,002,000 runs are more than the limit"),
    ],
)
def test_mistakes_are_refused_before_any_run(tmp_path, fields, message):
    done = echelab("run", write_spec(tmp_path, **fields), "--workspace", tmp_path / "runs")
    assert done.status == 2 and "sweep.yaml: " in done.err and message in done.err


def test_solvable_with_passes_over_seeds_and_leaves_each_city_as_it_is():
    entry = {"generate": "metro", "count": 2, "stations": 50, "solvable_with": {"stations.count": 2}}
    assert list(open_source(entry, Path()).load()) == [city(seed=seed, stations=50) for seed in (22, 25)]
    with pytest.raises(InputError, match="only 0 of the first 200 cities"):
        list(open_source(entry | {"count": 1, "solvable_with": {"vans.capacity": 1}}, Path()).load())
