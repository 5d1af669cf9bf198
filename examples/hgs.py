"""HGS-CVRP (Vidal 2022) as a program, through the package hygese: pip install hygese

A spec needs format: vrplib, and command: [python, hgs.py, "{instance}", "{solution}", "{seconds}", "{seed}"]
"""

import re
import sys
import time
from pathlib import Path

import hygese
import numpy as np

given, wanted, seconds, seed = sys.argv[1:]
text = Path(given).read_text()
if "EUC_2D" not in text or "VEHICLES" in text:
    sys.exit("this wrapper takes only rounded straight lines, and any number of vans at no fixed cost")


def section(name):
    return np.loadtxt(re.search(rf"{name}_SECTION\n([^A-Z]*)", text)[1].splitlines())[:, 1:].T.copy()


(x, y), (demands,) = section("NODE_COORD"), section("DEMAND")
capacity = float(re.search(r"CAPACITY : (\S+)", text)[1])
settings = hygese.AlgorithmParameters(timeLimit=max(0.01, float(seconds) - time.process_time()), seed=int(seed))
data = {"x_coordinates": x, "y_coordinates": y, "demands": demands, "vehicle_capacity": capacity}
found = hygese.Solver(settings, verbose=False).solve_cvrp(data)
lines = [f"Route #{number}: {' '.join(map(str, route))}" for number, route in enumerate(found.routes, 1)]
Path(wanted).write_text("\n".join([*lines, f"Cost {found.cost}"]))
