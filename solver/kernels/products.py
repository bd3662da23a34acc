"""Matrix products on tiles. Each keeps twelve sums in registers, which leaves four of AVX2's for the operands."""

from solver.arrays import LANES, REGISTER, Floats, Ints, Tiles
from solver.kernels.compiling import index, inline, kernel
from solver.kernels.lanes import PARTS, Lanes, like, load, load_part, store, total

Two = tuple[Lanes, Lanes]
Three = tuple[Lanes, Lanes, Lanes]


@inline
def _add_two(sums: Two, weight: float, parts: Two) -> Two:
    return sums[0] + weight * parts[0], sums[1] + weight * parts[1]


@inline
def _store_two(out: Floats, part: int, sums: Two) -> None:
    store(out, part, sums[0])
    store(out, part + 1, sums[1])


@inline
def _combine_six(design: Floats, columns: int, weights: Floats, out: Floats) -> None:
    """Six levels, on half of the lanes at a time."""
    zero = like(load_part(design, 0), 0.0)
    for half in range(0, PARTS, 2):
        a = b = c = d = e = f = (zero, zero)
        for k in range(columns):
            parts = load_part(design, k * PARTS + half), load_part(design, k * PARTS + half + 1)
            a, b = _add_two(a, weights[0, k], parts), _add_two(b, weights[1, k], parts)
            c, d = _add_two(c, weights[2, k], parts), _add_two(d, weights[3, k], parts)
            e, f = _add_two(e, weights[4, k], parts), _add_two(f, weights[5, k], parts)
        _store_two(out, half, a)
        _store_two(out, PARTS + half, b)
        _store_two(out, 2 * PARTS + half, c)
        _store_two(out, 3 * PARTS + half, d)
        _store_two(out, 4 * PARTS + half, e)
        _store_two(out, 5 * PARTS + half, f)


@inline
def combine(design: Floats, columns: int, weights: Floats, start: int, levels: int, out: Floats) -> None:
    """out[level] = the first rows of `design`, weighted by weights[start + level]."""
    level = 0
    while level + 6 <= levels:
        _combine_six(design, columns, weights[index(start + level) :], out[index(level) :])
        level += 6
    while level + 2 <= levels:
        a, b = weights[index(start + level)], weights[index(start + level + 1)]
        first = second = like(design, 0.0)
        for k in range(columns):
            column = load(design, k)
            first, second = first + a[k] * column, second + b[k] * column
        store(out, level, first)
        store(out, level + 1, second)
        level += 2
    if level < levels:  # two sums, so that an addition does not wait for the one before
        a, odd = weights[index(start + level)], columns & 1
        first = like(design, 0.0)
        second = a[0] * load(design, 0) if odd else first
        for pair in range(columns >> 1):
            first += a[index(odd + 2 * pair)] * load(design, odd + 2 * pair)
            second += a[index(odd + 2 * pair + 1)] * load(design, odd + 2 * pair + 1)
        store(out, level, first + second)


@inline
def turn(design: Floats, columns: int, by_lane: Floats) -> None:
    """by_lane[lane] = that path's columns, then zeros."""
    for lane in range(LANES):
        for k in range(columns):
            by_lane[lane, k] = design[k, lane]
        for k in range(columns, by_lane.shape[1]):
            by_lane[lane, index(k)] = 0.0


@inline
def dot(weights: Floats, level: int, by_lane: Floats, lane: int) -> float:
    """One path's columns, weighted for one level. Both arrays have rows of whole registers."""
    parts = by_lane.shape[1] // REGISTER
    left, right = level * parts, lane * parts
    first = second = like(load_part(by_lane, 0), 0.0)
    for pair in range(parts >> 1):
        first += load_part(weights, left + 2 * pair) * load_part(by_lane, right + 2 * pair)
        second += load_part(weights, left + 2 * pair + 1) * load_part(by_lane, right + 2 * pair + 1)
    if parts & 1:
        first += load_part(weights, left + parts - 1) * load_part(by_lane, right + parts - 1)
    return float(total(first + second))


@inline
def _add(sums: Three, factor: Lanes, others: Three) -> Three:
    return sums[0] + factor * others[0], sums[1] + factor * others[1], sums[2] + factor * others[2]


@inline
def _put(out: Floats, row: int, column: int, size: tuple[int, int], sums: Three) -> None:
    if row < size[0]:
        out[index(row), index(column)] += total(sums[0])
        if column + 1 < size[1]:
            out[index(row), index(column + 1)] += total(sums[1])
        if column + 2 < size[1]:
            out[index(row), index(column + 2)] += total(sums[2])


@inline
def add_cross_sums(left: Tiles, right: Tiles, size: tuple[int, int], symmetric: bool, out: Floats) -> None:
    """out[i, j] += the sum over paths of left[i] * right[j], for the first `size` rows of each.

    If `symmetric`, that is done only for j <= i and a little beyond.
    """
    zero, last_left, last_right = like(load_part(left, 0), 0.0), size[0] - 1, size[1] - 1
    for i in range(0, size[0], 4):
        # The last row is repeated, where the rows do not divide into blocks.
        a, b, c, d = i, min(i + 1, last_left), min(i + 2, last_left), min(i + 3, last_left)
        for j in range(0, min(i + 4, size[1]) if symmetric else size[1], 3):
            x, y, z = j, min(j + 1, last_right), min(j + 2, last_right)
            first = second = third = fourth = (zero, zero, zero)
            for tile in range(len(left)):
                ours, theirs = left[tile], right[tile]
                for part in range(PARTS):
                    others = (
                        load_part(theirs, x * PARTS + part),
                        load_part(theirs, y * PARTS + part),
                        load_part(theirs, z * PARTS + part),
                    )
                    first = _add(first, load_part(ours, a * PARTS + part), others)
                    second = _add(second, load_part(ours, b * PARTS + part), others)
                    third = _add(third, load_part(ours, c * PARTS + part), others)
                    fourth = _add(fourth, load_part(ours, d * PARTS + part), others)
            _put(out, i, j, size, first)
            _put(out, i + 1, j, size, second)
            _put(out, i + 2, j, size, third)
            _put(out, i + 3, j, size, fourth)


@inline
def _store(out: Floats, row: int, parts: tuple[int, int, int], sums: Three) -> None:
    first = row * (out.shape[1] // REGISTER)
    store(out, first + parts[0], sums[0])
    store(out, first + parts[1], sums[1])
    store(out, first + parts[2], sums[2])


@kernel
def multiply(left: Floats, right: Floats, out: Floats) -> None:
    """out = left @ right, where the rows of `right` and `out` are whole registers. NumPy's needs reference counts."""
    zero, last, width = like(load_part(right, 0), 0.0), len(left) - 1, right.shape[1] // REGISTER
    for i in range(0, len(left), 4):
        a, b, c, d = i, min(i + 1, last), min(i + 2, last), min(i + 3, last)
        one, two, three, four = left[a], left[b], left[c], left[d]
        for j in range(0, width, 3):
            parts = j, min(j + 1, width - 1), min(j + 2, width - 1)
            first = second = third = fourth = (zero, zero, zero)
            for k in range(len(right)):
                at = k * width
                others = (
                    load_part(right, at + parts[0]),
                    load_part(right, at + parts[1]),
                    load_part(right, at + parts[2]),
                )
                first, second = _add(first, one[k], others), _add(second, two[k], others)
                third, fourth = _add(third, three[k], others), _add(fourth, four[k], others)
            _store(out, a, parts, first)
            _store(out, b, parts, second)
            _store(out, c, parts, third)
            _store(out, d, parts, fourth)


@inline
def add_pair_sums(rows: Tiles, pairs: Ints, out: Floats) -> None:
    """out[n] += the sum over paths of rows[i] * rows[j], for the n-th pair (i, j)."""
    for pair in range(len(pairs)):
        sums = like(rows, 0.0)
        for tile in range(len(rows)):
            sums += load(rows[tile], pairs[pair, 0]) * load(rows[tile], pairs[pair, 1])
        out[pair] += total(sums)
