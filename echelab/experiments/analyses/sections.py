"""Which sections an experiment's report has, the most telling first."""

from echelab._base.words import counted
from echelab.experiments.analyses import charging, overview, planning
from echelab.experiments.analyses.batteries import batteries_section
from echelab.experiments.analyses.break_even import break_even_section
from echelab.experiments.analyses.chargers import chargers_section, compared_points
from echelab.experiments.analyses.choices import CHEAPEST_CHOICE, cheapest_point, prices_section
from echelab.experiments.analyses.comparison import comparison_section
from echelab.experiments.analyses.effects import effects_section
from echelab.experiments.analyses.feasibility import feasibility_section, how_many_solved
from echelab.experiments.analyses.fleets import fleet_section
from echelab.experiments.analyses.levels import levels_section
from echelab.experiments.analyses.noise import noise_section
from echelab.experiments.analyses.options import Target
from echelab.experiments.analyses.proofs import compares_exact_solvers, proofs_section
from echelab.experiments.analyses.response import response_section
from echelab.experiments.analyses.runs import Runs
from echelab.experiments.analyses.targets import target_section
from echelab.inputs.changes import STATION_COUNT
from echelab.reports.blocks import Section
from echelab.reports.words import is_mix, listed

_ANALYSES = {
    "detour": charging.detour_section,
    "power-law": charging.power_law_section,
    "prices": prices_section,
    "emissions": charging.emissions_section,
    "ablation": planning.ablation_section,
    "gain": planning.gain_section,
    "satellites": planning.satellites_section,
    "chargers": chargers_section,
    "effects": effects_section,
    "break-even": break_even_section,
    "target": target_section,
}


def experiment_sections(runs: Runs) -> list[Section]:
    analyses = runs.about.get("analyses", {})
    if len(runs.fields) > 2 and not (runs.is_sampled or is_mix(runs.fields) or {"prices", "chargers"} & {*analyses}):
        analyses = analyses | {"effects": {}}
    asked = [_ANALYSES[name](runs, options) for name, options in analyses.items() if name != "feasibility"]
    sections: list[Section | None] = [*asked, response_section(runs) if runs.fields else None]
    proofs, proofs_lead = proofs_section(runs), compares_exact_solvers(runs)
    if proofs_lead:
        sections.append(proofs)
    if len(runs.solvers) > 1:
        sections.append(comparison_section(runs))
    noise = noise_section(runs)
    sections += [
        overview.results_section(runs),
        feasibility_section(runs) if runs.fields else None,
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
            target_section(runs, Target().model_dump()) if len(runs.solvers) > 1 and "target" not in analyses else None,
            overview.maps_section(runs, chosen),
            overview.costs_section(runs),
        ]
    sections += [overview.operators_section(runs), overview.provenance_section(runs)]
    top = next(section for section in sections if section and section.finding)
    further = [section.finding for section in asked if section.finding and section is not top]
    if top.details and (not further or top.title == CHEAPEST_CHOICE):  # its first detail may say that it is too close
        further = [top.details.pop(0)]
    top.finding = " ".join([top.finding, *further[:1], _footing(runs, is_noisy=noise is not None)])
    return [section for section in sections if section]


def _footing(runs: Runs, is_noisy: bool) -> str:
    """The last sentence of every headline: what the others rest on."""
    clauses = [how_many_solved(runs)]
    if runs.about.get("random_stations") and any(field.startswith(STATION_COUNT) for field in runs.fields):
        clauses.append("stations were placed at random")
    if runs.fields and len(runs.solvers) > 1 and not {"gain", "ablation"} & {*runs.about.get("analyses", {})}:
        clauses.append(f"the figures are those of {runs.solvers[0]} wherever it has a solution")
    if is_noisy:
        clauses.append("the solver's noise shows in these figures, so set refine: true")
    if unfair := [row for row in runs.rows if row["unfair"]]:
        solvers = listed(list(dict.fromkeys(row["solver"] for row in unfair)))
        faults = listed(list(dict.fromkeys(fault for row in unfair for fault in row["unfair"].split(", "))))
        clauses.append(f"{counted(len(unfair), 'run')} of {solvers} had unfair time ({faults})")
    lacking = [f"{counted(runs.failed, 'run')} failed with an error"] if runs.failed else []
    lacking += (
        [f"{counted(runs.not_done, 'run')} {'is' if runs.not_done == 1 else 'are'} not done yet"]
        if runs.not_done
        else []
    )
    return "; ".join([*clauses, listed(lacking)] if lacking else clauses) + "."
