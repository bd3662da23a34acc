"""Evaluates a basis on a tile of states."""

from solver.arrays import Floats, Run, Tiles
from solver.kernels.compiling import index, inline, kernel, view
from solver.kernels.lanes import Lanes, absolute, like, load, minimum, store
from solver.kernels.stages import apply
from solver.kernels.tables import LEFT, READ_LATER, RIGHT, TARGET, Program, Scratch


@inline
def _fill_signals(program: Program, date: int, states: Tiles, scratch: Scratch, out: Tiles) -> None:
    features = states
    if program.features.address:
        features = scratch.features[: len(states)]
        apply(program.features, date, states, scratch.spare, features)
    apply(program.signals, date, features, scratch.spare, out)


@view
def signals_of(program: Program, date: int, states: Tiles, scratch: Scratch) -> Tiles:
    _fill_signals(program, date, states, scratch, scratch.signals[: len(states)])
    return scratch.signals[: len(states)]


@inline
def _operate(program: Program, at: int, rows: Floats) -> Lanes:
    """The product of two rows, the left one perhaps through a cubic B-spline."""
    left = load(rows, program.operations[at, LEFT])
    if program.knots[at, 1] > 0:
        distance = absolute(left - program.knots[at, 0]) * program.knots[at, 1]
        wide, narrow = 2.0 - minimum(distance, 2.0), 1.0 - minimum(distance, 1.0)
        left = 0.25 * wide * wide * wide - narrow * narrow * narrow
    return left * load(rows, program.operations[at, RIGHT])


@inline
def _begin(program: Program, signals: Floats, rows: Floats) -> None:
    store(rows, 0, like(rows, 1.0))
    for signal in range(len(signals)):
        store(rows, program.signal_rows[signal], load(signals, signal))


@inline
def expand(program: Program, signals: Floats, rows: Floats) -> None:
    """Leaves the columns in the first of the `rows`."""
    _begin(program, signals, rows)
    for at in range(len(program.operations)):
        store(rows, program.operations[at, TARGET], _operate(program, at, rows))


@inline
def add_columns(program: Program, signals: Floats, share: float, rows: Floats, sums: Floats) -> None:
    """sums += share * the columns. Most are never stored, which is what takes the time."""
    _begin(program, signals, rows)
    store(sums, 0, load(sums, 0) + share)
    for signal in range(len(signals)):
        row = program.signal_rows[signal]
        if row < program.columns:
            store(sums, row, load(sums, row) + share * load(signals, signal))
    for at in range(len(program.operations)):
        value, row = _operate(program, at, rows), program.operations[at, TARGET]
        if program.operations[at, READ_LATER]:
            store(rows, row, value)
        if row < program.columns:
            store(sums, row, load(sums, row) + share * value)


@inline
def sweep(program: Program, signals: Floats, one: Floats, other: Floats, rows: Floats) -> tuple[Lanes, Lanes]:
    """Two weighted sums of the columns, made as the columns are."""
    _begin(program, signals, rows)
    first, second = like(rows, one[0]), like(rows, other[0])
    for signal in range(len(signals)):
        row = program.signal_rows[signal]
        if row < program.columns:
            value = load(signals, signal)
            first, second = first + one[index(row)] * value, second + other[index(row)] * value
    for at in range(len(program.operations)):
        value, row = _operate(program, at, rows), program.operations[at, TARGET]
        if program.operations[at, READ_LATER]:
            store(rows, row, value)
        if row < program.columns:
            first, second = first + one[index(row)] * value, second + other[index(row)] * value
    return first, second


@kernel
def list_signals(program: Program, first_date: int, states: Run, scratch: Scratch, out: Run) -> None:
    batch = len(scratch.features) if program.features.address else states.shape[1]
    for day in range(len(states)):
        for first in range(0, states.shape[1], batch):
            _fill_signals(
                program, first_date + day, states[day, first : first + batch], scratch, out[day, first : first + batch]
            )
