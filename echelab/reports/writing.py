"""Write a report's files."""

import base64
import logging
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import jinja2

from echelab._base.outputs import keep_if_foreign, write_output
from echelab._base.sheets import to_csv
from echelab.outputs.fonts import choose_fonts, font_advice
from echelab.outputs.maps import render
from echelab.reports.blocks import Chart, Listing, Section, Styled, cell
from echelab.reports.latex import to_latex

_ROWS_ON_PAGE = 200
_log = logging.getLogger("echelab")


def write_report(title: str, sections: Sequence[Section], folder: Path) -> Path:
    """The first finding goes on top. Returns the page."""
    charts = [block for section in sections for block in section.blocks if isinstance(block, Chart)]
    lacking = {letter for chart in charts for letter in choose_fonts(chart.figure)}
    if advice := font_advice(lacking) if lacking else "":
        _log.warning(advice)
    earlier = _linked(folder / "index.html")

    def write(name: str, content: bytes | str) -> None:
        write_output(folder / name, content, ours=name in earlier)

    shown = [
        {"section": section, "blocks": [_written(block, write) for block in section.blocks]} for section in sections
    ]
    environment = jinja2.Environment(loader=jinja2.FileSystemLoader(Path(__file__).parent), autoescape=True)
    template = environment.get_template("page.html")
    page = template.render(title=title, finding=headline(sections), advice=advice, sections=shown)
    write_output(folder / "index.html", page, ours=bool(earlier))
    for file in earlier - _linked_in(page):  # it would pass for part of this report
        keep_if_foreign(folder / file, ours=True)
        (folder / file).unlink(missing_ok=True)
    return folder / "index.html"


def headline(sections: Sequence[Section]) -> str:
    return next((section.finding for section in sections if section.finding), "")


def files_of(table: Listing) -> dict[str, str]:
    values = [[value.value if isinstance(value, Styled) else value for value in row] for row in table.rows]
    return {
        f"tables/{table.name}.csv": to_csv([table.full_headings, *values]),
        f"tables/{table.latex_name or table.name}.tex": to_latex(table),
    }


def _linked(page: Path) -> set[str]:
    text = page.read_text(errors="replace") if page.is_file() else ""
    return _linked_in(text) if '<p id="finding">' in text else set()


def _linked_in(page: str) -> set[str]:
    return set(re.findall(r'<a href="((?:figures|tables)/[\w-]+\.\w+)">', page))


def _written(block: Listing | Chart, write: Callable[[str, bytes | str], None]) -> dict[str, Any]:
    """Write a block's own files, and return what the page needs of it."""
    if isinstance(block, Chart):
        write(f"figures/{block.name}.pdf", render(block.figure, "pdf"))
        return {"chart": block, "png": base64.b64encode(render(block.figure, "png", dpi=130)).decode()}
    for name, text in files_of(block).items():
        write(name, text)
    shown = [*block.rows[: _ROWS_ON_PAGE - 1], *block.rows[_ROWS_ON_PAGE - 1 :][-1 if block.footer else 0 :][:1]]
    rows = [[(cell(value), isinstance(value, Styled) and value.bold) for value in row] for row in shown]
    return {"table": block, "rows": rows, "numeric": block.numeric, "latex_name": block.latex_name or block.name}
