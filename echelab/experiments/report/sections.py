"""Which sections an experiment's report has, the most telling first."""

from echelab.experiments.report import charging, overview, planning
from echelab.experiments.report.blocks import Section
from echelab.experiments.report.comparison import comparison_section
from echelab.experiments.report.response import feasibility_section, response_section
from echelab.experiments.report.runs import Runs

_ANALYSES = {
    "detour": charging.detour_section,
    "power-law": charging.power_law_section,
    "prices": charging.prices_section,
    "emissions": charging.emissions_section,
    "feasibility": feasibility_section,
    "ablation": planning.ablation_section,
    "gain": planning.gain_section,
    "satellites": planning.satellites_section,
}


def experiment_sections(runs: Runs) -> list[Section]:
    analyses = runs.about.get("analyses", {})
    sections: list[Section | None] = [_ANALYSES[name](runs, options) for name, options in analyses.items()]
    if runs.fields:
        sections += [response_section(runs), None if "feasibility" in analyses else feasibility_section(runs, {})]
    if len(runs.solvers) > 1:
        sections.append(comparison_section(runs))
    sections.append(overview.results_section(runs))
    if runs.solved:
        sections += [overview.convergence_section(runs), overview.maps_section(runs), overview.costs_section(runs)]
    return [
        section
        for section in (*sections, overview.operators_section(runs), overview.provenance_section(runs))
        if section
    ]
