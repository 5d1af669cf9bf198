"""What the workspace and MLflow show of a study."""

from typing import Any

from echelab.platform.tables import Group
from echelab.tuning.race import Race, fault_of


def groups_of(race: Race, params: dict[str, str], outcome: dict[str, Any]) -> list[Group]:
    """The study, and each trial under it."""
    trials = [
        {
            "path": [race.group(), race.group(trial.number)],
            "params": trial.params,
            "metrics": {"mean_gap_percent": trial.value, "core_seconds": trial.user_attrs["seconds"]},
            "tags": {"stopped_early": trial.user_attrs["stopped"]}
            | ({"fault": why} if (why := fault_of(trial)) else {}),
        }
        for trial in race.done
    ]
    measured = {name: value for name, value in (outcome.get("comparison") or {}).items() if isinstance(value, float)}
    metrics, tags = {"trials": len(race.done)} | measured, {"verdict": outcome.get("verdict", "")}
    return [{"path": [race.group()], "params": params, "metrics": metrics, "tags": tags}, *trials]
