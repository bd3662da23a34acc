"""Which value functions the paper's algorithms fit."""

from typing import Literal, NamedTuple

MOST_ADAPTIVE = 12


class Hierarchy(NamedTuple):
    variant: Literal["A", "B"]
    depth: int | Literal["full", "adaptive"]

    def deepest(self, dates: int) -> int:
        """Depths above the number of later dates repeat that one."""
        wanted = {"full": dates, "adaptive": MOST_ADAPTIVE}[self.depth] if isinstance(self.depth, str) else self.depth
        return min(wanted, dates - 1)

    @property
    def in_passes(self) -> bool:
        """A goes back once for each depth. At full depth it gives B's functions, and B's one pass costs less."""
        return self.variant == "A" and self.depth != "full"

    def needed(self, dates: int) -> list[range]:
        """The depths to fit on each date. B needs each date's top function, and those that it is built on."""
        last, top = dates - 1, self.deepest(dates)
        return [range(0 if self.in_passes else max(top - date, 0), min(top, last - date) + 1) for date in range(dates)]
