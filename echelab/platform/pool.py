"""Long-lived Ray actors, one per core, that take runs from the driver. The pool follows the cluster's size."""

import functools
import logging
import math
import time
from collections import Counter, deque
from contextlib import suppress
from typing import Any

import ray
from ray.exceptions import RayError, RayTaskError

from echelab.platform.actor import Actor, Phase, remote, worker_class
from echelab.platform.capacity import Capacity
from echelab.platform.records import Record
from echelab.platform.run import Run
from echelab.platform.watchdog import Watch
from echelab.platform.workspace import Workspace

# Each setback uses up part of a run's allowance: it is tried twice if it raises or hangs, three times if its process
# dies, and twelve times if it only loses its node.
_ALLOWANCE, _FAULT, _CRASH, _LOST_NODE = 12, 6, 4, 1
_TEND_EVERY = 1.0  # seconds
_IDLE_LIMIT = 60.0  # after which a core goes back to the cluster
_QUICK, _BATCH = 0.002, 8  # replicas of a solver that takes under 2 ms travel together
_log = logging.getLogger("echelab")


class Pool:
    def __init__(self, workspace: Workspace, workers: int | None, embedded: bool) -> None:
        self._workers, self._capacity = workers or math.inf, Capacity(embedded)
        plain_class = worker_class()
        self._code, self._remote_class = plain_class.code(), remote(plain_class)
        self._actors: list[Actor] = []
        self._queue: deque[Run] = deque()
        self._setbacks: Counter[str] = Counter()
        self._suspects: set[str] = set()  # runs that were lost together, and travel alone to show which is to blame
        self._failed_on: dict[str, str] = {}  # by run, the node that a second try should avoid
        self._watches: dict[Actor, Watch] = {}
        self._ended: list[tuple[Run, Record]] = []
        self._tended = -_TEND_EVERY
        self.cores = int(min(self._workers, self._capacity.cores()))
        """That the pool may use now."""
        # Nodes share no disk, so instances travel through Ray's object store.
        self._instance = functools.lru_cache(64)(lambda key: ray.put(workspace.instance_json(key)))

    @property
    def size(self) -> int:
        return sum(actor.phase != Phase.STARTING for actor in self._actors)

    @property
    def unfinished(self) -> int:
        return len(self._queue) + sum(len(actor.runs) for actor in self._actors)

    def finished(self) -> list[tuple[Run, Record]]:
        """The runs that have ended, for a driver that stops. It asks nothing of the cluster, which may be going too."""
        for actor in self._actors:
            if actor.phase == Phase.SOLVING and actor.has_replied:
                with suppress(RayError):
                    self._take(actor, actor.runs, ray.get(actor.reply, timeout=1)[0])
        return self._ended

    def submit(self, run: Run) -> None:
        self._queue.append(run)

    def poll(self, timeout: float, at_least: int = 0) -> list[tuple[Run, Record]]:
        """Keep every actor busy, and return the runs that end within `timeout` seconds.

        It starts `at_least` so many actors, even with no run for them.
        """
        self._hand_out()
        waiting = {actor.reply: actor for actor in self._actors if actor.reply is not None}
        if not waiting:
            time.sleep(timeout if self._tended > 0 else 0)
        else:
            ready = ray.wait(list(waiting), num_returns=len(waiting), timeout=0)[0]
            for reply in ready or ray.wait(list(waiting), timeout=timeout)[0]:
                if waiting[reply] in self._actors:
                    self._receive(waiting[reply])
        if time.monotonic() - self._tended > _TEND_EVERY:
            self._tend(max(at_least, self.unfinished))
        self._hand_out()
        ended, self._ended = self._ended, []
        return ended

    def close(self) -> None:
        for actor in self._actors:
            actor.kill()

    def _tend(self, demand: int) -> None:
        self._tended = time.monotonic()
        self._drop_unresponsive()
        cores = self._capacity.cores()
        self.cores = int(min(self._workers, cores))
        wanted = int(min(self._workers, self._capacity.most_workers(cores), demand))
        for actor in self._actors[::-1]:
            spare = actor.phase == Phase.STARTING or (actor.phase == Phase.IDLE and actor.age > _IDLE_LIMIT)
            if spare and len(self._actors) > wanted:
                self._dismiss(actor)
        if wanted and not self.size:
            self._capacity.note_free_core()
        self._actors += [Actor(self._remote_class, self._capacity.avoided) for _ in range(wanted - len(self._actors))]
        if not self._ended:  # giving up must not take finished runs with it
            self._capacity.watch(waiting=self.size == 0 and demand > 0)

    def _drop_unresponsive(self) -> None:
        frozen = self._capacity.newly_silent()
        for actor in list(self._actors):
            if actor.node_id in frozen or (frozen and actor.phase == Phase.STARTING):
                self._lose(actor, _LOST_NODE, "its node does not answer")
            elif actor.runs and (cause := self._watch(actor).hang(self._capacity.look)) and not actor.has_replied:
                self._lose(actor, _FAULT, cause)

    def _watch(self, actor: Actor) -> Watch:
        if actor not in self._watches or self._watches[actor].reply is not actor.reply:
            self._watches[actor] = Watch(actor)
        return self._watches[actor]

    def _hand_out(self) -> None:
        for actor in self._actors:
            if actor.phase == Phase.IDLE and (first := self._next_for(actor)):
                runs = [first]
                while actor.quick and self._queue and len(runs) < _BATCH and self._go_together(first, self._queue[0]):
                    runs.append(self._queue.popleft())
                self._begin(actor, runs)

    def _next_for(self, actor: Actor) -> Run | None:
        """A run that failed on this node is left to another, if there is one."""
        for place, run in enumerate(self._queue):
            failed_here = self._failed_on.get(run.key) == actor.node_id
            if not failed_here or all(each.node_id in ("", actor.node_id) for each in self._actors):
                del self._queue[place]
                return run
        return None

    def _go_together(self, one: Run, other: Run) -> bool:
        replicas = (one.instance_key, one.solver, one.budget) == (other.instance_key, other.solver, other.budget)
        alone = other.key in self._failed_on or not self._suspects.isdisjoint((one.key, other.key))
        return replicas and one.start == other.start and one.script == other.script and not alone

    def _begin(self, actor: Actor, runs: list[Run]) -> None:
        actor.begin(runs, self._instance(runs[0].instance_key))

    def _receive(self, actor: Actor) -> None:
        runs, phase = actor.runs, actor.phase
        try:
            answer: Any = ray.get(actor.reply)
        except RayTaskError as error:
            self._lose(actor, _FAULT, f"the solver cannot be loaded: {type(error.cause).__name__}: {error.cause}")
        except RayError as error:
            if phase == Phase.STARTING:
                self._capacity.note_failed_start(str(error).strip().rpartition("\n")[2][:300])
            if self._capacity.is_lost(actor.node_id):
                self._lose(actor, _LOST_NODE, "its node was lost")
            else:
                self._lose(actor, _CRASH, f"the worker's process crashed or was killed ({type(error).__name__})")
        else:
            actor.rest()
            if not runs:
                self._admit(actor, *answer)
                return
            outcomes, actor.used = answer
            if phase == Phase.PREPARING:
                self._begin(actor, runs)
            else:
                self._take(actor, runs, outcomes)

    def _take(self, actor: Actor, runs: list[Run], outcomes: list[Record]) -> None:
        self._queue.extendleft(reversed(runs[len(outcomes) :]))
        actor.quick = all(outcome.get("wall_seconds", math.inf) < _QUICK for outcome in outcomes)
        for run, outcome in zip(runs, outcomes, strict=False):
            if outcome["status"] == "failed":
                self._set_back(run, actor, _FAULT, outcome)
            else:
                self._ended.append((run, outcome | {"node": actor.node}))

    def _admit(self, actor: Actor, node_id: str, node: str, pid: int, code: str | None) -> None:
        actor.node_id, actor.node, actor.pid = node_id, node, pid
        if code != self._code:
            cause = "has no echelab" if code is None else "has other echelab code than this driver"
            self._capacity.refuse(node_id, f"the node {node} {cause}")
            for each in [actor, *(each for each in self._actors if each.phase == Phase.STARTING)]:  # which may go there
                self._dismiss(each)

    def _lose(self, actor: Actor, weight: int, cause: str) -> None:
        self._dismiss(actor)
        if len(actor.runs) > 1:
            self._suspects.update(run.key for run in actor.runs)
            self._queue.extendleft(reversed(actor.runs))
        elif actor.runs:
            self._set_back(actor.runs[0], actor, weight, {"status": "failed", "message": cause})

    def _dismiss(self, actor: Actor) -> None:
        actor.kill()
        self._actors.remove(actor)
        self._watches.pop(actor, None)

    def _set_back(self, run: Run, actor: Actor, weight: int, failure: Record) -> None:
        self._setbacks[run.key] += weight
        if self._setbacks[run.key] >= _ALLOWANCE:
            del self._setbacks[run.key]
            self._ended.append((run, failure | {"node": actor.node}))
        else:
            self._failed_on[run.key] = actor.node_id
            self._queue.appendleft(run)
            if weight != _FAULT:
                _log.warning("A run on %s is done again: %s.", actor.node, failure["message"])
