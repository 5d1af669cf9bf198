"""The report on an experiment, or on a study of tuning, siting or going electric."""

from pathlib import Path
from typing import NamedTuple

from echelab.electrifying.report import electrify_sections
from echelab.experiments.analyses.runs import Runs
from echelab.experiments.analyses.sections import experiment_sections
from echelab.experiments.manifest import about
from echelab.experiments.results import DEFAULT_WORKSPACE
from echelab.platform.workspace import Workspace
from echelab.reports.charts import house_style
from echelab.reports.writing import headline, write_report
from echelab.siting.report import siting_sections


class Report(NamedTuple):
    page: Path
    finding: str


def report(name: str, workspace: str | Path = DEFAULT_WORKSPACE, out: str | Path | None = None) -> Report:
    """Write index.html, figures/ and tables/ to `out`, by default a folder under the workspace's `reports`."""
    store = Workspace(workspace)
    table = store.tables.find(name)
    with house_style():
        if "siting" in about(table.manifest):
            sections = siting_sections(Runs(store, name))
        elif "electrify" in about(table.manifest):
            sections = electrify_sections(Runs(store, name))
        elif "study" not in about(table.manifest):
            sections = experiment_sections(Runs(store, name))
        else:
            from echelab.tuning.report import study_sections

            sections = study_sections(store, table)
        return Report(write_report(name, sections, Path(out) if out else store.report_folder(name)), headline(sections))
