"""The mean of a value function one step on, which is both a regression's target and the dual's compensator."""

from typing import NamedTuple

from solver.arrays import Tiles, Workspace
from solver.hrr.values import Values
from solver.models.base import Model, Stream
from solver.models.sampling import MOST_POINTS, resample

CHUNK_ROWS = 16_384  # of state, resampled at once. Fewer would suit the cache, but threads would queue for Python


class Resampling(NamedTuple):
    samples: int
    balanced: bool  # stratified and mirrored, or else independent
    stream: Stream
    flexible: bool = False  # a step much longer than the others may have a multiple of `samples`


def expect(
    model: Model,
    values: Values,
    date: int,
    before: Tiles,
    how: Resampling,
    first_tile: int,
    work: Workspace,
    out: Tiles,
) -> None:
    """Of the values on `date`, from the states on the date before, into the first rows of `out`."""
    room = max(CHUNK_ROWS // (len(model.today) + model.feature_count + 4), 8)
    count, parts = how.samples * (model.timeline.efforts[date] if how.flexible else 1), 1
    while count > min(4 * room, MOST_POINTS) and count % 2 == 0:
        count, parts = count // 2, parts * 2
    size = max(room // count, 1)
    for first in range(0, len(before), size):
        chunk = slice(first, first + size)
        for part in range(parts):
            stream = how.stream._replace(key=how.stream.key + (part << 32))
            after, shares = resample(model, date, before[chunk], count, how.balanced, stream, first_tile + first, work)
            mean = work.tiles("part", len(after) // count, values.lattice.counts[date]) if part else out[chunk]
            values.value(date, values.basis.signals(date, after, work, "resampled signals"), work, mean, shares / parts)
            if part:
                out[chunk, : mean.shape[1]] += mean
