"""Plans the samples one step on from each path, with weights under which their mean is unbiased."""

from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from solver.arrays import Floats, Ints, Workspace
from solver.kernels.stages import NO_CALL
from solver.kernels.tables import InnerDesign, Samples
from solver.models.process import Process, Stream

BITS = 14
MOST_ROWS = 2**15  # of noise, in one set
BATCH = 4  # samples that are evaluated together: few enough for the nearest cache
FREQUENCIES = 3  # of jumps in a step:
NEVER, RARE, COMMON = range(FREQUENCIES)
COMMON_CHANCE = 0.3  # from which half of a step's samples have a jump, and not a quarter


class Resampling(NamedTuple):
    samples: int
    balanced: bool  # stratified and mirrored, or else independent
    stream: Stream
    flexible: bool = False  # a step much longer than the others may have a multiple of `samples`


class Stratum(NamedTuple):
    size: int
    main: int | None  # the noise row that has a cell for each point
    stretch: float  # how much narrower the cells are in the tails, where a value changes most


@cache
def sobol_directions(dimensions: int) -> Ints:
    """[bit, dimension]. The file has the top bits of Joe and Kuo's (2008) direction numbers, in 1,024 dimensions.

    A test compares them with those of `scipy.stats`, whose import would be a quarter of every process's start.
    """
    table: Ints = np.load(Path(__file__).with_name("sobol.npy")).astype(np.int64) << (31 - BITS)
    return table.take(np.arange(dimensions), axis=1)


def _cells(stratum: Stratum, normals: int, mirrored: bool) -> Floats:
    """[point, (low, width, share)]"""
    even = np.arange((stratum.size // 2 if mirrored else stratum.size) + 1) / stratum.size
    edges = even
    if stratum.main is not None:
        edges = ndtr(stratum.stretch * ndtri(even)) if stratum.main < normals else even**stratum.stretch
    return np.column_stack([edges[:-1], np.diff(edges), np.diff(edges)])


def _strata(model: Process, count: int, frequency: int) -> list[Stratum]:
    """Those without a jump, then those with one."""
    smooth = Stratum(count, model.noise.main, 1.7 if model.noise.normals == 1 else 1.3)
    if frequency == NEVER:
        return [smooth, smooth]
    jumps = min(max(count // 8 * 2 if frequency == RARE else count // 2, 2), count - 1)
    return [smooth._replace(size=count - jumps), Stratum(jumps, model.noise.main_of_jump, model.noise.jump_stretch)]


def sample_counts(model: Process, how: Resampling) -> Ints:
    """By date."""
    return how.samples * (model.timeline.efforts if how.flexible else np.ones(len(model.timeline), dtype=np.int64))


def inner_design(model: Process, how: Resampling) -> InnerDesign:
    rows = model.noise.rows
    counts = sample_counts(model, how)
    sets = np.ones_like(counts)
    while (halved := (counts > min(max(MOST_ROWS // rows, 32), 2**BITS)) & (counts % 2 == 0)).any():
        counts = counts >> halved
        sets = sets << halved
    chances = np.where((counts > 1) & how.balanced, model.jump_chances, 0.0)
    # Dates share their strata if they have as many samples, and their jumps are as common.
    frequencies = np.select([chances >= COMMON_CHANCE, chances > 0], [COMMON, RARE], NEVER)
    kinds, of_date = np.unique(FREQUENCIES * counts + frequencies, return_inverse=True)
    strata = []
    cells = []
    used = 0
    for kind in kinds.tolist():
        count, frequency = divmod(kind, FREQUENCIES)
        for stratum in _strata(model, count, frequency):
            mirrored = how.balanced and stratum.size % 2 == 0 and (stratum.main or 0) < model.noise.normals
            cells.append(_cells(stratum, model.noise.normals, mirrored))
            strata.append((used, len(cells[-1]), mirrored, -1 if stratum.main is None else stratum.main))
            used += len(cells[-1])
    return InnerDesign(
        step=model.step.call(),
        ranks=model.noise_ranks.call() if model.noise_ranks else NO_CALL,
        key=how.stream.key - 2 * len(model.timeline),
        normals=model.noise.normals,
        uniforms=model.noise.uniforms,
        balanced=how.balanced,
        sets=sets,
        chances=chances,
        strata=np.array(strata, dtype=np.int64).reshape(-1, 2, 4)[of_date],
        cells=np.concatenate(cells),
        directions=sobol_directions(rows),
    )


def sample_room(design: InnerDesign, state_rows: int, work: Workspace) -> Samples:
    rows = design.normals + design.uniforms
    most = min(2 * len(design.cells), 2**BITS)
    return Samples(
        noise=work.tiles("inner noise", most, rows),
        shares=work.numbers("inner shares", most),
        ranks=work.tiles("ranks", 2, max(rows, BITS)),
        states=work.tiles("inner states", BATCH, state_rows),
    )
