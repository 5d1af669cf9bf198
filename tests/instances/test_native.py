import json

import pytest
from support.towns import random_town, town

from echelab import InputError, read
from echelab.outputs.instance_files import write_instance


@pytest.mark.parametrize("seed", range(20))
def test_writing_and_reading_keeps_everything(tmp_path, seed):
    instance = random_town(seed).model_copy(update={"name": "Süd"})
    write_instance(instance, tmp_path / "town.json")
    assert read(tmp_path / "town.json") == instance


def test_a_fleets_euclidean_distance_survives_beside_a_matrix(tmp_path):
    instance = town(
        name="town",
        distance={"metric": "matrix", "matrix": [[1] * 4] * 4},
        trucks={"distance": {"metric": "euclidean"}},
    )
    write_instance(instance, tmp_path / "town.json")
    assert read(tmp_path / "town.json") == instance


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"vans": {"capacty": 1}}, r"vans: unknown key 'capacty' \(did you mean 'capacity'\?\)"),
        ({"customers": [{"id": "Inn", "x": 1, "y": 1, "demand": -1}]}, r"customers\[1\] \(Inn\).demand: should be"),
        ({"customers": [{"x": 1, "y": 1}]}, "'demand' is missing"),
        ({"customers": [{"x": 1, "y": 1, "demand": True}]}, "should be a number, not true"),
        ({"customers": [{"demand": 1}]}, "'C1' needs x and y"),
        ({"customers": [{"x": 1, "y": 1, "demand": 1, "ready": 9, "due": 5}]}, "due 5 is before ready 9"),
        ({"stations": [{"id": "C1", "x": 1, "y": 1}]}, "the id 'C1' is used 2 times"),
        ({"depot": [{"x": 0, "y": 0}, {"x": 1, "y": 1}]}, "list several under 'depots'"),
        ({"depot": None}, "'depot' is missing"),
        ({"first_echelon": "none"}, "there is no depot"),
        ({"distance": {"metric": "matrix", "matrix": [[0]]}}, "the matrix has 1 rows, but there are 4 nodes"),
        ({"format": "echelab-instance/2"}, "format: should be 'echelab-instance/1'"),
        ({"depot": {"x": float("nan"), "y": 0}}, "line 1: NaN"),
    ],
)
def test_faults_name_the_place_and_the_cause(tmp_path, fields, message):
    (tmp_path / "town.json").write_text(json.dumps(town().to_dict() | fields))
    with pytest.raises(InputError, match=f"town.json: .*{message}"):
        read(tmp_path / "town.json")


def test_the_fingerprint_follows_content_alone():
    assert town(name="a").fingerprint() == town(name="b", trucks={"speed": 1}).fingerprint()
    assert town().fingerprint() != town(trucks={"speed": 2}).fingerprint()
