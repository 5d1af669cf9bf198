"""Write a report's files."""

import base64
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import jinja2

from echelab._base.files import write_atomically
from echelab._base.sheets import to_csv
from echelab.experiments.report.blocks import Chart, Section, Table, cell
from echelab.instances.maps import render

_ROWS_ON_PAGE = 200
_LATEX = {char: f"\\{char}" for char in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",  # these three would be read as options of the row end before them
    "]": "{]}",
    "*": "{*}",
}


def write_report(title: str, sections: Sequence[Section], folder: Path) -> Path:
    """The first finding goes on top. Returns the page."""
    shown = [
        {"section": section, "blocks": [_written(block, folder) for block in section.blocks]} for section in sections
    ]
    environment = jinja2.Environment(loader=jinja2.FileSystemLoader(Path(__file__).parent), autoescape=True)
    page = environment.get_template("page.html").render(title=title, finding=headline(sections), sections=shown)
    write_atomically(folder / "index.html", page)
    return folder / "index.html"


def headline(sections: Sequence[Section]) -> str:
    return next((section.finding for section in sections if section.finding), "")


def to_latex(table: Table) -> str:
    def line(values: Sequence[Any]) -> str:
        return " & ".join(_escaped(cell(value)) for value in values) + r" \\"

    columns = "".join("r" if numeric else "l" for numeric in _numeric_columns(table))
    body = [r"\toprule", line(table.headings), r"\midrule", *map(line, table.rows), r"\bottomrule"]
    preamble = [r"% Needs \usepackage{booktabs}.", f"% {_escaped(table.caption)}", rf"\begin{{tabular}}{{{columns}}}"]
    return "\n".join([*preamble, *body, r"\end{tabular}", ""])


def _written(block: Table | Chart, folder: Path) -> dict[str, Any]:
    """Write a block's own files, and return what the page needs of it."""
    if isinstance(block, Chart):
        write_atomically(folder / "figures" / f"{block.name}.pdf", render(block.figure, "pdf"))
        return {"chart": block, "png": base64.b64encode(render(block.figure, "png", dpi=130)).decode()}
    write_atomically(folder / "tables" / f"{block.name}.csv", to_csv([block.headings, *block.rows]))
    write_atomically(folder / "tables" / f"{block.name}.tex", to_latex(block))
    rows = [[cell(value) for value in row] for row in block.rows[:_ROWS_ON_PAGE]]
    return {"table": block, "rows": rows, "numeric": _numeric_columns(block)}


def _numeric_columns(table: Table) -> list[bool]:
    return [any(isinstance(row[place], int | float) for row in table.rows) for place in range(len(table.headings))]


def _escaped(text: str) -> str:
    return "".join(_LATEX.get(char, char) for char in re.sub(r"[\x00-\x1f]", " ", text))
