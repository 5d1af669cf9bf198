"""Fill in the `fingerprint` column of the catalogue, after adding a row or changing a reader. Needs the benchmarks."""

import csv

from echelab._base.files import data_folder
from echelab.cities.catalogue import TABLES, read_table
from echelab.inputs.reading import read


def main() -> None:
    rows = [
        row | {"fingerprint": read(data_folder() / row["file"]).fingerprint()} for row in read_table("published.csv")
    ]
    with (TABLES / "published.csv").open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]), lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)


if __name__ == "__main__":
    main()
