"""Fill a workspace without Ray or MLflow, for tests of what reads it."""

from echelab.experiments.running import distinct_runs, register
from echelab.experiments.spec import read_spec
from echelab.platform.records import make_record
from echelab.platform.worker import Worker
from echelab.platform.workspace import Workspace


def fill(spec, folder):
    workspace, worker = Workspace(folder, create=True), Worker()
    for run in distinct_runs(register(workspace, *read_spec(spec))):
        (outcome,) = worker.execute(workspace.instance_json(run.instance_key), run.solver, [run.seed], run.budget)
        workspace.commit(make_record(run, outcome | {"node": "here"}))
    return folder
