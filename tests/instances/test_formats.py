"""What holds for every reader."""

import json
import random
import runpy
import zipfile
from pathlib import Path

import jsonschema
import pytest
from support.commands import write_spec
from support.samples import SAMPLES
from support.towns import plan, random_town

from echelab import InputError, Instance, check, read, read_solution, solve
from echelab.experiments.spec import read_spec
from echelab.outputs.instance_files import write_instance

SAVED_AS = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 with no mark": lambda text: text.encode("utf-16-be"),
    "cp1252": lambda text: text.encode("cp1252"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "blank lines": lambda text: ("\n" + text.replace("\n", "\n\n")).encode(),
    "trailing spaces": lambda text: text.replace("\n", " \t \n").encode(),
    "no last line end": lambda text: text.rstrip().encode(),
}


@pytest.fixture
def load(tmp_path):
    def load(content, **options):
        (tmp_path / "file").write_bytes(content.encode() if isinstance(content, str) else content)
        return read(tmp_path / "file", **options)

    return load


@pytest.mark.parametrize("kind", SAMPLES)
def test_costs(load, kind):
    text, cost = SAMPLES[kind]
    instance = load(text)
    verdict = check(instance, plan([[("S1", 9)]] if instance.depot else [], ["S1 C1 C2"]))
    assert (verdict.violations, verdict.cost) == ([], cost)


@pytest.mark.parametrize("kind", SAMPLES)
def test_how_a_file_is_saved_does_not_matter(load, kind):
    text = SAMPLES[kind][0]
    for name, save in SAVED_AS.items():
        assert load(save(text)) == load(text), name


def test_how_a_spec_is_saved_does_not_matter(tmp_path):
    path = write_spec(tmp_path)
    text = path.read_text() + "name: Süd\n"
    specs = []
    for save in (str.encode, *SAVED_AS.values()):
        path.write_bytes(save(text))
        specs.append(read_spec(path)[0])
    assert specs == [specs[0]] * len(specs)


@pytest.mark.parametrize("kind", [kind for kind in SAMPLES if kind not in ("yaml", "csv", "solomon")])
def test_a_file_that_lacks_its_last_lines_is_refused(load, kind):
    lines = SAMPLES[kind][0].removesuffix("EOF\n").splitlines(keepends=True)
    for kept in range(1, len(lines)):
        with pytest.raises(InputError):
            load("".join(lines[:kept]))


def damaged(content, rng):
    words = [
        b"nan",
        b"-1",
        b"1e999",
        b"9" * 30,
        b'"',
        b",",
        b"\n",
        b"[",
        b"{",
        b":",
        b"null",
        b"*a",
        b"\xff",
        b" ",
        b"0",
    ]
    for _ in range(rng.randint(1, 3)):
        start = rng.randrange(len(content) + 1)
        end = min(len(content), start + rng.choice([0, 1, 1, 3, 20, 10_000]))
        middle = rng.choice([b"", content[start:end] * 2, bytes([rng.randrange(256)]), *words])
        content = content[:start] + middle + content[end:]
    return content


@pytest.mark.parametrize("kind", [*SAMPLES, "xlsx", "xlsx sheet"])
def test_damaged_copies_end_in_a_result_or_a_clear_refusal(load, tmp_path, kind):
    rng, book, refused = random.Random(kind), tmp_path / "book.xlsx", 0
    write_instance(random_town(1, matrix=True), book)
    for _ in range(400 if kind in SAMPLES else 100):
        if kind == "xlsx sheet":
            with zipfile.ZipFile(book) as whole, zipfile.ZipFile(tmp_path / "copy", "w") as copy:
                target = rng.choice(whole.namelist())
                for name in whole.namelist():
                    copy.writestr(name, damaged(whole.read(name), rng) if name == target else whole.read(name))
            content = (tmp_path / "copy").read_bytes()
        else:
            content = damaged(SAMPLES[kind][0].encode() if kind in SAMPLES else book.read_bytes(), rng)
        try:
            assert isinstance(load(content), Instance)
        except InputError as error:
            assert str(error).startswith(f"{tmp_path / 'file'}: ") and len(str(error)) < 1500
            refused += 1
    assert refused > 30


def test_a_sol_file_names_vehicles_and_reloads_by_number(tmp_path):
    """The second and third vehicles are alike, and start from the third node. Its `Cost` is in tenths."""
    (tmp_path / "town.vrp").write_text(
        "TYPE: MDVRPTW\nDIMENSION: 4\nVEHICLES: 3\nCAPACITY: 5\nVEHICLES_MAX_DURATION: 30\nEDGE_WEIGHT_TYPE: EUC_2D\n"
        "NODE_COORD_SECTION\n1 0 0\n2 15 0\n3 10 0\n4 10 4\nDEMAND_SECTION\n1 0\n2 4\n3 0\n4 5\n"
        "TIME_WINDOW_SECTION\n1 0 99\n2 50 60\n3 0 99\n4 0 99\nVEHICLES_DEPOT_SECTION\n1 1\n2 3\n3 3\n"
        "VEHICLES_RELOAD_DEPOT_SECTION\n1\n2 3\n3 3\nVEHICLES_ALLOWED_CLIENTS_SECTION\n1 2\n2 2 4\n3 2 4\n"
        "DEPOT_SECTION\n1\n3\nEOF\n"
    )
    (tmp_path / "town.sol").write_text("Route #1:\nRoute #2:\nRoute #3: 1 2 3\nCost: 180\n")
    instance, solution = read(tmp_path / "town.vrp"), read_solution(tmp_path / "town.sol")
    assert [(van.id, van.count, van.homes, van.max_trips) for van in instance.vans] == [
        ("V1", 1, ("S1",), 1),
        ("V2", 2, ("S2",), None),
    ]
    assert [customer.vehicles for customer in instance.customers] == [None, ("V2",)]
    route = {"satellite": "S2", "vehicle": "V2", "stops": ("C1", "S2", "C2"), "departures": (45, 55)}
    assert solution.second_echelon[0].model_dump() == route
    assert check(instance, solution).feasible and solution.cost == 18
    (tmp_path / "other.sol").write_text("Route #4: 1\n")
    with pytest.raises(InputError, match=r"other\.sol: line 1: the instance has no vehicle 4"):
        read_solution(tmp_path / "other.sol", tmp_path / "town.vrp")


def test_yaml_keeps_ids_as_written(load):
    text = SAMPLES["yaml"][0].replace("{x: 3, y: 4}", "{id: 007, x: 3, y: 4}").replace("{x: 0,", "{id: no, x: 0,")
    instance = load(text)
    assert (instance.depot.id, instance.satellites[0].id, instance.customers[1].due) == ("no", "007", 510)


@pytest.mark.parametrize(
    "text",
    [
        "300000\n5\n1 1\n",
        "5 300000\n1 1\n",
        "DIMENSION : 300000\n",
        "type,x,y,demand\n" + "customer,1,1,1\n" * 200_001,
        "customers:\n" + "- {}\n" * 200_001,
        json.dumps({"customers": [{}] * 200_001}),
        "1,1,1,0\n1,1,1,1,0\n0,0 1,1\n" + "1,1,1 " * 200_001,
    ],
    ids=range(7),
)
def test_too_many_nodes(load, text):
    with pytest.raises(InputError, match="limit is 200,000"):
        load(text)


def test_a_matrix_has_a_lower_limit_of_nodes(load):
    with pytest.raises(InputError, match="with a matrix or on roads the limit is 20,000"):
        load('{"distance": {"matrix": [[' + ",".join(["1" + " " * 50] * 20_001) + "]]}}")


def test_too_many_bytes(load, tmp_path):
    levels = "".join(f"  - &a{level} [{', '.join([f'*a{level - 1}'] * 10)}]\n" for level in range(1, 10))
    with pytest.raises(InputError, match="200 MB once its YAML aliases are expanded"):
        load(f"customers:\n  - &a0 [1]\n{levels}")
    with zipfile.ZipFile(tmp_path / "bomb", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/workbook.xml", bytes(201_000_000))
    with pytest.raises(InputError, match="200 MB once unpacked"):
        read(tmp_path / "bomb")
    with (tmp_path / "sparse").open("wb") as file:
        file.truncate(201_000_000)
    with pytest.raises(InputError, match="200 MB"):
        read(tmp_path / "sparse")


def test_the_published_schema_is_current_and_accepts_what_we_write():
    schema = json.loads((Path(__file__).parents[2] / "docs" / "instance.schema.json").read_text())
    assert schema == runpy.run_path(str(Path(__file__).parents[2] / "scripts" / "write_schema.py"))["file_schema"](), (
        "run scripts/write_schema.py"
    )
    validator = jsonschema.Draft202012Validator(schema)
    for seed in range(20):
        validator.validate(random_town(seed).to_dict())
    validator.validate(random_town(1).to_dict() | {"vans": [{"speed": "30 km/h", "battery": {"power": [[1, "9 kW"]]}}]})
    for vans in ({"capacty": 1}, {"capacity": -1}, {"speed": -1}):
        assert not validator.is_valid(random_town(1).to_dict() | {"vans": vans})


def test_schneider_and_loeffler(load):
    """Each way is ceil(100 × √2) = 142, and the van and the depot cost 1,000 and 70."""
    depot, customer = (
        {"index": 0, "x": 0, "y": 0, "capacity": 9, "costs": 70},
        {"index": 1, "x": 1, "y": 1, "demand": 4},
    )
    file = {
        "customers": [customer],
        "depots": [depot],
        "type": "schneider",
        "vehicle_capacity": 5,
        "vehicle_costs": 1000,
    }
    instance = load(json.dumps(file))
    assert solve(instance, iterations=5).cost == 1354
    assert (instance.vans.capacity, instance.satellites[0].capacity) == (5, 9)
    for fault, message in (
        ({"type": "tuzun"}, "only 'schneider' is known"),
        ({"vehicle_capacity": None}, "vehicle_capacity"),
    ):
        with pytest.raises(InputError, match=message):
            load(json.dumps(file | fault))
