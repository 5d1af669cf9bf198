"""One Ray actor, as the driver sees it: what it is doing, and since when."""

from enum import Enum, auto
from typing import Any

import ray

from echelab.platform.run import Run

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS"), "1")


class Phase(Enum):
    STARTING = auto()
    IDLE = auto()
    PREPARING = auto()
    SOLVING = auto()


def remote_worker() -> Any:
    """The class is local, so that it travels by value and runs whatever echelab a node has, or lacks."""

    class EchelabWorker:
        def introduce(self) -> tuple[str, str]:
            import socket

            return ray.get_runtime_context().get_node_id(), socket.gethostname()

        def call(self, method: str, *arguments: Any) -> Any:
            from echelab.platform.worker import Worker

            if not hasattr(self, "worker"):
                self.worker = Worker()
            return getattr(self.worker, method)(*arguments)

    return ray.remote(num_cpus=1, runtime_env={"env_vars": _ONE_THREAD})(EchelabWorker)


class Actor:
    def __init__(self, remote_class: Any) -> None:
        self.handle = remote_class.remote()
        self.phase = Phase.STARTING
        self.reply = self.handle.introduce.remote()
        self.node_id = self.node = ""
        self.run: Run | None = None
        self.prepared: set[str] = set()

    def begin(self, run: Run, instance: Any) -> None:
        """Load the run's solver if need be; else solve. Compiling thus never counts against a budget."""
        self.run = run
        if run.solver.key in self.prepared:
            self.phase = Phase.SOLVING
            self.reply = self.handle.call.remote("execute", instance, run.solver, run.seed, run.budget)
        else:
            self.phase = Phase.PREPARING
            self.reply = self.handle.call.remote("prepare", run.solver)

    def rest(self) -> None:
        self.phase, self.run, self.reply = Phase.IDLE, None, None

    def kill(self) -> None:
        ray.kill(self.handle)  # `ray.cancel` cannot interrupt compiled code
