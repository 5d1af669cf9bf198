"""The report on an experiment, or on a study of tuning, siting or going electric."""

from pathlib import Path
from typing import NamedTuple

from echelab.electrifying.report import electrify_sections
from echelab.experiments.analyses.runs import Runs
from echelab.experiments.analyses.sections import experiment_sections
from echelab.experiments.manifest import about
from echelab.experiments.results import DEFAULT_WORKSPACE
from echelab.platform.workspace import Workspace
from echelab.reports.blocks import Section
from echelab.reports.charts import house_style
from echelab.reports.writing import headline, write_report
from echelab.siting.report import siting_sections


class Report(NamedTuple):
    page: Path
    finding: str


def report(name: str, workspace: str | Path = DEFAULT_WORKSPACE, out: str | Path | None = None) -> Report:
    """Write index.html, figures/ and tables/ to `out`, by default a folder under the workspace's `reports`."""
    store = Workspace(workspace)
    with house_style():
        sections = sections_of(store, name)
        return Report(write_report(name, sections, Path(out) if out else store.report_folder(name)), headline(sections))


def sections_of(workspace: Workspace, name: str) -> list[Section]:
    """Call this inside `house_style()`."""
    facts = about((table := workspace.tables.find(name)).manifest)
    if "study" in facts:
        from echelab.tuning.report import study_sections

        return study_sections(workspace, table)
    kind = siting_sections if "siting" in facts else electrify_sections if "electrify" in facts else experiment_sections
    return kind(Runs(workspace, name))
