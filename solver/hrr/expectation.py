"""The mean of the values one step on, E[v(X') | X], from inner samples X'.

Each sample is summed up in a few rows, its *summary*. The summaries are averaged, and each level's mean is read from
that average. The kernels tell the two ways apart by whether the functions have any projections.
"""

from abc import ABC, abstractmethod

from solver.arrays import Floats, Run
from solver.hrr.costs import Costs, ExactCosts, ProjectedCosts


class Expectation(ABC):
    costs: type[Costs]

    @abstractmethod
    def summary_rows(self, columns: int, levels: int) -> int:
        """Gives how many rows sum up one sample."""

    @abstractmethod
    def projection_rows(self, levels: int) -> int:
        """Gives how many rows of weights it keeps for this many levels."""

    @abstractmethod
    def by_level(self, summaries: Run, projection: Floats) -> Run:
        """Reads each level's mean from the mean summaries, with the date's own weights [level, column]."""


class Exact(Expectation):
    """A sample is summed up by its values: the best move is found in each one. That suits few levels."""

    costs = ExactCosts

    def summary_rows(self, columns: int, levels: int) -> int:
        return levels

    def projection_rows(self, levels: int) -> int:
        return 0

    def by_level(self, summaries: Run, projection: Floats) -> Run:
        return summaries


class Projected(Expectation):
    """With v(x) close to columns(x) . W, a sample is summed up by its columns, and never touches a level."""

    costs = ProjectedCosts

    def summary_rows(self, columns: int, levels: int) -> int:
        return columns

    def projection_rows(self, levels: int) -> int:
        return levels

    def by_level(self, summaries: Run, projection: Floats) -> Run:
        return projection[:, : summaries.shape[2]] @ summaries
