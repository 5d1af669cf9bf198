"""Fill a workspace without Ray or MLflow, for tests of what reads it."""

from echelab.experiments.expansion import expand
from echelab.experiments.spec import read_spec
from echelab.experiments.sweep import Sweep
from echelab.platform.records import make_record
from echelab.platform.run import Stage, search_seed
from echelab.platform.worker import Worker, kept_start
from echelab.platform.workspace import Workspace


def fill(spec, folder):
    workspace, (spec, base) = Workspace(folder, create=True), read_spec(spec)
    sweep = Sweep(workspace, *expand(spec, base, workspace.add_instance))
    runs = sweep.begin()
    while runs:
        for run in runs:
            workspace.commit(make_record(run, outcome_of(workspace, run) | {"node": "here"}))
        runs = sweep.after(run.key for run in runs)
    sweep.publish()
    return folder


def outcome_of(workspace, run):
    if run.stage == Stage.CLOSING:
        return kept_start(workspace.instance(run.instance_key), run.start)
    instance, seed = workspace.instance_json(run.instance_key), search_seed(run.seed, run.stage, run.instance_key)
    return Worker().execute(instance, run.solver, [seed], run.budget, run.start)[0]
