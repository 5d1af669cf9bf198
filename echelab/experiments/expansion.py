"""From a spec to its runs. Every mistake in a spec shows here, before anything is solved."""

import itertools
import math
import statistics
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

from echelab._base.errors import located
from echelab.experiments.sources import Source, open_source
from echelab.experiments.spec import Spec, require_run_count
from echelab.instances.catalogue import published
from echelab.instances.changes import Times, change, field_values
from echelab.model.instance import Instance
from echelab.platform.run import Run
from echelab.solvers.interface import require_support
from echelab.solvers.registry import configure

TIMES_SUFFIX = ".times"


def expand(spec: Spec, folder: Path, store: Callable[[Instance], str]) -> list[Run]:
    """One run for each row of the results. `store` keeps an instance, and returns its key."""
    sources = open_sources(spec.instances, folder)
    variants = math.prod(map(len, spec.vary.values()))
    require_run_count(sum(source.count for source in sources) * variants * len(spec.solvers) * len(spec.seeds))
    solvers = {entry.shown: configure(entry.solver, entry.params, folder) for entry in spec.solvers}
    algorithms = {solver.name: solver.build()[0] for solver in solvers.values()}
    runs = []
    for original in distinct_instances(sources):
        for values in itertools.product(*spec.vary.values()):
            changes = dict(zip(spec.vary, values, strict=True))
            with located(original.name):
                instance = change(original, changes)
                for name, algorithm in algorithms.items():
                    require_support(algorithm, name, instance)
            key = store(instance)
            known = published(key)
            facts = (len(instance.nodes), known.best_known if known else None, bool(known and known.optimal))
            names = {"experiment": spec.name, "instance": original.name, "varied": _columns(changes, instance)}
            for label, solver in solvers.items():
                labels = names | {"solver": label}
                runs += [Run(key, solver, seed, spec.budget, labels, *facts) for seed in spec.seeds]
    return runs


def open_sources(entries: Sequence[Any], folder: Path) -> list[Source]:
    sources = []
    for place, entry in enumerate(entries, 1):
        with located(f"instances[{place}]"):
            sources.append(open_source(entry, folder))
    return sources


def distinct_instances(sources: list[Source]) -> Iterator[Instance]:
    """An instance listed twice counts once. A different one with a name already taken gets a number."""
    seen: set[tuple[str, str]] = set()
    uses: Counter[str] = Counter()
    for instance in (instance for source in sources for instance in source.load()):
        if (identity := (instance.name, instance.fingerprint())) not in seen:
            seen.add(identity)
            uses[instance.name] += 1
            number = uses[instance.name]
            yield instance if number == 1 else instance.model_copy(update={"name": f"{instance.name} ({number})"})


def _columns(changes: dict[str, Any], instance: Instance) -> dict[str, Any]:
    """A multiple gives two columns: the value that came of it, averaged over nodes, and the factor."""
    columns = {}
    for field, value in changes.items():
        if isinstance(value, Times):
            columns[field] = statistics.fmean(field_values(instance, field) or [0])
            columns[field + TIMES_SUFFIX] = value.factor
        else:
            columns[field] = value
    return columns
