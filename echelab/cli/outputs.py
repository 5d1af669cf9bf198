"""The files that `--out` and `--plot` ask for."""

from pathlib import Path

from echelab._base.outputs import require_writable
from echelab.model.instance import Instance
from echelab.model.solution import Solution
from echelab.outputs.exports import require_export, write_solution


class Outputs:
    """Checked when made, so that no solving time is lost to a path that cannot be written."""

    def __init__(
        self, instance: Instance, files: list[Path] | None, plots: list[Path] | None, inputs: list[Path | None]
    ) -> None:
        self._instance, self._files, self._plots = instance, files or [], plots or []
        for path in self._files:
            require_writable(path, inputs)
            require_export(instance, path)
        for plot in self._plots:
            from echelab.outputs.maps import require_map

            require_writable(plot, inputs)
            require_map(instance, plot)

    def write(self, solution: Solution | None) -> None:
        for path in self._files:
            if solution is not None:
                write_solution(self._instance, solution, path)
        for path in self._plots:
            from echelab.outputs.maps import plot

            plot(self._instance, solution, path)
