"""Which sections an experiment's report has, the most telling first."""

from echelab._base.words import counted
from echelab.experiments.analyses import charging, overview, planning
from echelab.experiments.analyses.batteries import RANDOM_STATIONS, batteries_section
from echelab.experiments.analyses.chargers import chargers_section, compared_points
from echelab.experiments.analyses.comparison import comparison_section
from echelab.experiments.analyses.fleets import fleet_section
from echelab.experiments.analyses.levels import levels_section
from echelab.experiments.analyses.noise import noise_section
from echelab.experiments.analyses.proofs import compares_exact_solvers, proofs_section
from echelab.experiments.analyses.response import cheapest_point, feasibility_section, prices_section, response_section
from echelab.experiments.analyses.runs import Runs
from echelab.inputs.changes import STATION_COUNT
from echelab.reports.blocks import Section
from echelab.reports.words import REFINE_TOO

_ANALYSES = {
    "detour": charging.detour_section,
    "power-law": charging.power_law_section,
    "prices": prices_section,
    "emissions": charging.emissions_section,
    "feasibility": feasibility_section,
    "ablation": planning.ablation_section,
    "gain": planning.gain_section,
    "satellites": planning.satellites_section,
    "chargers": chargers_section,
}


def experiment_sections(runs: Runs) -> list[Section]:
    analyses = runs.about.get("analyses", {})
    sections: list[Section | None] = [_ANALYSES[name](runs, options) for name, options in analyses.items()]
    if runs.fields:
        sections += [response_section(runs), None if "feasibility" in analyses else feasibility_section(runs, {})]
    proofs, proofs_lead = proofs_section(runs), compares_exact_solvers(runs)
    if proofs_lead:
        sections.append(proofs)
    if len(runs.solvers) > 1:
        sections.append(comparison_section(runs))
    noise = noise_section(runs)
    sections += [
        overview.results_section(runs),
        None if proofs_lead else proofs,
        noise,
        fleet_section(runs),
        batteries_section(runs),
    ]
    if runs.solved:
        chosen = cheapest_point(runs, analyses["prices"]) if "prices" in analyses else None
        telling = [chosen] if chosen else compared_points(runs) if "chargers" in analyses else []
        sections += [
            levels_section(runs, telling),
            overview.convergence_section(runs),
            overview.maps_section(runs, chosen),
            overview.costs_section(runs),
        ]
    sections += [overview.operators_section(runs), overview.provenance_section(runs)]
    top = next(section for section in sections if section and section.finding)
    if runs.about.get("random_stations") and any(field.startswith(STATION_COUNT) for field in runs.fields):
        top.finding += f" {RANDOM_STATIONS}"
    if noise:
        top.finding = f"{top.finding.replace(REFINE_TOO, '')} {noise.finding}"
    failed = sum(row["status"] == "failed" for row in runs.rows)
    if top.title != "Results" and (failed or runs.not_done):
        lacking = ([f"{counted(failed, 'run')} failed"] if failed else []) + (
            [f"{runs.not_done:,} not done yet"] if runs.not_done else []
        )
        top.finding += f" This rests on only part of the study ({', '.join(lacking)}): run its spec again."
    return [section for section in sections if section]
