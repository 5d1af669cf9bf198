"""Write examples/city.xlsx and examples/dairy/orders.csv. Their shops are invented, and lie in and round Porto Alegre.

Usage: python -m scripts.write_example
"""

import random
from pathlib import Path
from typing import Any

from echelab._base.sheets import to_csv
from echelab.outputs.workbooks import Sheet, to_workbook

TRADES = ("Bakery", "Chemist", "Florist", "Grocer", "Bookshop", "Café", "Hotel", "Butcher", "Optician", "Tailor")
STREETS = ("Alder", "Birch", "Cedar", "Elm", "Hazel", "Laurel", "Maple", "Olive")
HOURS = ("07:00-10:00", "08:00-12:00", "09:00-12:30", "09:00-17:00", "10:00-18:00", "13:00-17:00")
DISTRICTS = ((-30.031, -51.226), (-30.029, -51.204), (-30.052, -51.220), (-30.042, -51.185), (-30.015, -51.180))
DEPOTS = [["Name", "Latitude", "Longitude", "Opening hours"], ["Warehouse", -30.003, -51.195, "06:00-19:00"]]
HUBS = [
    ["Name", "Latitude", "Longitude", "Unloading time (min)"],
    ["North hub", -30.022, -51.205, 15],
    ["South hub", -30.047, -51.214, 15],
]
CHARGERS = [
    ["Name", "Latitude", "Longitude", "Power (kW)", "Price per kWh"],
    ["Market", -30.028, -51.225, 22, 0.35],
    ["Park", -30.037, -51.190, 50, 0.5],
    ["Ring road", -30.016, -51.184, 11, 0.3],
]
VEHICLES = [
    ["id", "echelon", "count", "Payload (kg)", "Speed (km/h)", "Fixed cost", "Cost per km", "Cost per hour"],
    ["lorry", "truck", 2, 3500, 30, 60, 0.9, 30],
    ["bike", "van", 3, 150, 14, 10, 0.05, 20],
    ["e-van", "van", 2, 700, 22, 35, 0.25, 24],
]
DAYS = [
    [
        "Shift (h)",
        "Trips",
        "Reload time (min)",
        "Battery (kWh)",
        "Consumption (kWh/100km)",
        "Partial charging",
        "Profile",
    ],
    [9, None, None, None, None, None, "truck"],
    [6, 4, 10, None, None, None, "bike"],
    [8, 2, 20, 6, 24, "yes", "car"],
]


def shops(count: int) -> list[list[Any]]:
    rng = random.Random(1)
    rows: list[list[Any]] = [
        ["Shop", "Address", "Latitude", "Longitude", "Weight (kg)", "Opening hours", "Stop time (min)"]
    ]
    for number in range(count):
        north, east = (round(middle + rng.uniform(-0.005, 0.005), 5) for middle in DISTRICTS[number % 5])
        address, weight = f"{rng.randint(1, 200)} {rng.choice(STREETS)} Street", rng.choice((8, 12, 15, 20, 30, 45, 90))
        name = f"{TRADES[number // 6]} {number % 6 + 1}"
        rows.append([name, address, north, east, weight, rng.choice(HOURS), 5 if weight < 40 else 10])
    return rows


def dairy_orders() -> list[list[Any]]:
    """A week, in which two towns are served daily, and a far one on two days."""
    rng, towns = random.Random(2), [(-30.04, -51.19), (-29.92, -51.17), (-29.70, -51.12), (-29.45, -51.00)]
    places = [
        (f"{TRADES[number % 10]} {number // 10 + 1}", number % 4, *(rng.uniform(-0.03, 0.03) for _ in "xy"))
        for number in range(48)
    ]
    rows: list[list[Any]] = [
        ["Date", "Shop", "Latitude", "Longitude", "Weight (kg)", "Opening hours", "Stop time (min)"]
    ]
    for day in range(1, 6):
        for name, town, *offsets in places:
            if rng.random() < 0.8 and (town < 3 or day in (2, 5)):
                position = [round(middle + offset, 5) for middle, offset in zip(towns[town], offsets, strict=True)]
                rows.append([f"2027-03-0{day}", name, *position, rng.choice((40, 60, 80, 120)), "07:00-14:00", 12])
    return rows


if __name__ == "__main__":
    vehicles = [[*one, *other] for one, other in zip(VEHICLES, DAYS, strict=True)]
    sheets = {"shops": shops(60), "hubs": HUBS, "depots": DEPOTS, "chargers": CHARGERS, "vehicles": vehicles}
    path = Path(__file__).parents[1] / "examples" / "city.xlsx"
    path.write_bytes(to_workbook([Sheet(*each) for each in sheets.items()]))
    (path.parent / "dairy" / "orders.csv").write_text(to_csv(dairy_orders()))
