"""The table for a paper, and that every table fits its page."""

import random
import re
import shutil
import subprocess

import pytest
from support.stores import fill

from echelab import report
from echelab.reports.blocks import Listing
from echelab.reports.latex import to_latex

SOLVERS = ["hybrid", "lns-2e", "lns-e2e", "alns"]


def compiled(folder, tables):
    """The number of pages. No line may stick out."""
    program = shutil.which("pdflatex") or pytest.skip("pdflatex is not installed")
    body = "\n\\clearpage\n".join(tables)
    preamble = r"\documentclass{article}\usepackage{booktabs,longtable}"
    (folder / "page.tex").write_text(f"{preamble}\\begin{{document}}\n{body}\n\\end{{document}}\n")
    for _ in range(2):  # a longtable settles its widths in the second run
        done = subprocess.run([program, "-halt-on-error", "page.tex"], cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-2000:]
    assert not re.findall("Overfull.*", done.stdout)
    return int(re.search(r"\((\d+) pages?", done.stdout)[1])


@pytest.fixture(scope="module")
def tables(tmp_path_factory, benchmarks):
    spec = {"name": "t", "instances": {"benchmarks": "2e-vrp/set5/*"}, "solvers": SOLVERS, "budget": {"iterations": 5}}
    return report("t", fill(spec, tmp_path_factory.mktemp("paper"))).page.parent / "tables"


def test_a_row_for_each_instance_and_one_of_means(tables):
    rows = [line.split(" & ") for line in (tables / "results.tex").read_text().splitlines() if line.count("&") == 9]
    _, *instances, means = rows
    values = [[float(re.sub(r"\\textbf|[{}$\\]", "", cell)) for cell in row[1:]] for row in (*instances, means)]
    assert len(instances) == 18 and means[0] == "mean"
    assert values[-1] == pytest.approx([sum(column) / 18 for column in zip(*values[:-1], strict=True)], abs=0.02)
    for row, (known, *figures) in zip(instances, values, strict=False):
        costs = figures[::2]
        assert ["textbf" in cell for cell in row[2::2]] == [cost == min(costs) for cost in costs]
        assert figures[1::2] == pytest.approx([100 * (cost / known - 1) for cost in costs], abs=0.01)


def test_every_table_of_a_report_fits_the_page(tables, tmp_path):
    assert compiled(tmp_path, [(tables / "results.tex").read_text()]) == 1
    assert compiled(tmp_path, [path.read_text() for path in tables.glob("*.tex")]) > 5


def test_a_long_table_breaks_across_pages(tmp_path):
    assert compiled(tmp_path, [to_latex(Listing("t", "", ["a", "b"], [["x", 1.0]] * 150))]) == 4


def test_any_table_fits_the_page(tmp_path):
    rng = random.Random(1)

    def text():
        return "".join(rng.choices('WMmw_ ilABCxyz019.&%$#{}~^\\<>|[]*-"', k=rng.choice([3, 12, 45])))

    def table():
        kinds = [text, *rng.choices([text, lambda: rng.uniform(-1e6, 1e6)], k=rng.randint(1, 20))]
        return Listing("t", text(), [text() for _ in kinds], [[kind() for kind in kinds] for _ in range(3)], keys=2)

    assert compiled(tmp_path, [to_latex(table()) for _ in range(20)]) >= 20
