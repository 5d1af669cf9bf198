"""Linear and mixed-integer programs on HiGHS, on one thread and in silence."""

import math
from collections.abc import Mapping

import highspy
import numpy as np
from numpy.typing import NDArray


class Program:
    """A minimisation that can grow by rows and columns, and keeps its basis when it does."""

    def __init__(self) -> None:
        self.highs = highspy.Highs()
        self.set(output_flag=False, threads=1, mip_rel_gap=0.0)
        self.columns = self.rows = 0

    def set(self, **options: bool | int | float | str) -> None:
        for name, value in options.items():
            _require(self.highs.setOptionValue(name, value), f"the option {name}")

    def column(
        self, cost: float, entries: Mapping[int, float] | None = None, upper: float = math.inf, integer: bool = False
    ) -> int:
        _require(self.highs.addCol(cost, 0.0, upper, *_sparse(entries or {})), "a column")
        if integer:
            self.highs.changeColIntegrality(self.columns, highspy.HighsVarType.kInteger)
        self.columns += 1
        return self.columns - 1

    def row(self, entries: Mapping[int, float] | None = None, lower: float = -math.inf, upper: float = math.inf) -> int:
        _require(self.highs.addRow(lower, upper, *_sparse(entries or {})), "a row")
        self.rows += 1
        return self.rows - 1

    def solve(self) -> float | None:
        """The objective, or None if there is no solution to read."""
        _require(self.highs.run(), "the program")
        info = self.highs.getInfo()
        return info.objective_function_value if info.primal_solution_status == 2 else None

    @property
    def values(self) -> NDArray[np.float64]:
        return np.array(self.highs.getSolution().col_value)

    @property
    def duals(self) -> NDArray[np.float64]:
        return np.array(self.highs.getSolution().row_dual)


def _sparse(entries: Mapping[int, float]) -> tuple[int, NDArray[np.int32], NDArray[np.float64]]:
    return len(entries), np.fromiter(entries, np.int32), np.fromiter(entries.values(), float)


def _require(status: highspy.HighsStatus, what: str) -> None:
    """HiGHS reports errors as a status."""
    if status == highspy.HighsStatus.kError:
        raise RuntimeError(f"HiGHS refused {what}")
