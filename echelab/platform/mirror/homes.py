"""The MLflow experiments of a name. A tag marks them, so the user may rename or delete them."""

import itertools
import json

from mlflow.entities import Experiment, ViewType

from echelab._base.files import digest
from echelab.platform.mirror.entries import Entry, shortened
from echelab.platform.mirror.store import KEY_TAG, Store
from echelab.platform.mirror.tracking import VIEW

_NAME_TAG = "echelab_name"
_KIND = {"mlflow.experimentKind": "custom_model_development"}  # or its link opens the GenAI view
_MOST_AT_ONCE = 500  # experiments in one search
_VIEW_TAG = f"mlflow.sharedViewState.{VIEW}"
_COLUMNS = ["metrics.`cost`", "metrics.`seconds`", "params.`instance`", "params.`solver`", "params.`seed`"]


def homes_of(store: Store, name: str, sample: Entry | None) -> list[Experiment]:
    """Deleted ones too. One of the first release has no tag, and is known by its name or by a `sample` of its runs."""
    client = store.client
    tagged = client.search_experiments(ViewType.ALL, filter_string=f"tags.{_NAME_TAG} = '{digest(name)}'")
    found = {each.experiment_id: each for each in tagged}
    untagged = client.get_experiment_by_name(shortened(name))
    if sample and not found and untagged is None:
        untagged = _holder_of(store, sample)
    if untagged is not None and _NAME_TAG not in untagged.tags:
        found[untagged.experiment_id] = untagged
        if untagged.lifecycle_stage == "active":
            client.set_experiment_tag(untagged.experiment_id, _NAME_TAG, digest(name))
    return sorted(found.values(), key=lambda each: each.creation_time or 0)


def new_home(store: Store, name: str) -> Experiment:
    """A deleted experiment keeps its name taken."""
    titles = (shortened(name if number == 1 else f"{name} ({number})") for number in itertools.count(1))
    title = next(each for each in titles if store.client.get_experiment_by_name(each) is None)
    id_ = store.client.create_experiment(title, store.artifacts, _KIND | {_NAME_TAG: digest(name)})
    return store.client.get_experiment(id_)


def save_view(store: Store, home: Experiment) -> None:
    """MLflow's page shows no metric until one is chosen, unless its link names a saved view."""
    if _VIEW_TAG not in home.tags:
        store.client.set_experiment_tag(home.experiment_id, _VIEW_TAG, json.dumps({"selectedColumns": _COLUMNS}))


def _holder_of(store: Store, entry: Entry) -> Experiment | None:
    experiments = store.client.search_experiments(ViewType.ALL, _MOST_AT_ONCE)
    untagged = {each.experiment_id: each for each in experiments if _NAME_TAG not in each.tags}
    runs = store.client.search_runs(list(untagged), f"tags.{KEY_TAG} = '{entry.key}'", ViewType.ALL) if untagged else []
    return next((untagged[run.info.experiment_id] for run in runs if run.info.end_time == entry.end), None)
