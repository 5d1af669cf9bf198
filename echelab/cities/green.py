"""The G-2E-CLRP benchmarks, rebuilt from Perboli's files by Tables 3 to 5 of Wang, Bell and Miao (2020)."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from echelab.inputs.reading import read
from echelab.model.instance import Instance

SET = "g-2e-clrp"
_SMALL = "2e-vrp-orlib/set1/E-n13-k4-1.dat"
_LARGE = "2e-vrp-orlib/set2/E-n22-k4-s6-17.dat"
BASES = (_SMALL, _LARGE)
_RULES = {_SMALL: (50, 100, 80), _LARGE: (75, 150, 130)}  # opening cost, truck range, van range
# The customers at which the satellites stand. The paper's Set1_En13s3-10 is left out: it has no solution.
_SITES = {
    "Set1_En13s3": "1 2 3, 2 5 10, 3 4 8, 4 5 6, 5 7 9, 6 7 12, 7 8 9, 8 10 11, 9 11 12",
    "Set1_En13s4": "1 2 3 4, 3 4 5 6, 1 4 7 11, 2 3 6 12, 5 7 10 11",
    "Set2_En22s3": "6 8 17, 9 14 19, 10 11 12",
    "Set2_En22s4": "6 8 11 12, 9 14 16 17, 9 10 12 16",
    "Set3_En22s3": "13 14 16, 14 17 19, 13 17 21",
    "Set3_En22s4": "13 14 16 17, 14 17 19 21, 13 16 19 21",
}
INSTANCES = {
    f"{family}-{number}": [int(site) for site in sites.split()]
    for family, choices in _SITES.items()
    for number, sites in enumerate(choices.split(","), 1)
}


def rebuild(folder: Path) -> Iterator[Instance]:
    """`folder` holds the benchmarks."""
    bases = {file: read(folder / file) for file in BASES}
    for name, sites in INSTANCES.items():
        file = _SMALL if "En13" in name else _LARGE
        base, (opening_cost, truck_range, van_range) = bases[file], _RULES[file]
        places = [base.customers[site - 1].model_dump(include={"x", "y"}) for site in sites]
        data: dict[str, Any] = base.to_dict() | {
            "name": name,
            "first_echelon": "direct",
            "satellites": [place | {"opening_cost": opening_cost, "max_vehicles": 2} for place in places],
            "trucks": {"count": 3, "capacity": 15000, "fixed_cost": 2, "battery": {"capacity": truck_range}},
            "vans": {"capacity": 6000, "fixed_cost": 1, "battery": {"capacity": van_range}},
        }
        if matrix := base.distance.matrix:
            before = len(base.satellites)
            rows = [0, *(before + site for site in sites), *range(before + 1, len(matrix))]
            data["distance"]["matrix"] = matrix.part(rows)
        yield Instance.model_validate(data)
