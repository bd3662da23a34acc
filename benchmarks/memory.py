"""The peak resident memory of a fresh process that prices one request."""

import solver
from benchmarks import cases
from benchmarks.cases import Request, with_method
from benchmarks.children import each_in_a_fresh_process
from benchmarks.measuring import peaks, scaled
from benchmarks.report import Checked, Table, at_most

CORE_MIB, HEAVY_MIB = 1024, 2048
NOISE_MIB = 16  # two runs of one request differ by some MiB, with the order in which threads allocate

CORE = {
    "max-call, 2 assets": cases.max_call(2),
    "max-call, 5 assets": cases.max_call(5),
    "max-call, 4 rights": cases.FOUR_RIGHTS,
    "the paper's gas storage": cases.GAS_STORAGE,
    "put": cases.PUT,
    "swing, a month": cases.SWING_MONTH,
    "swing, 5 rights": cases.SWING_FIVE_RIGHTS,
    "daily storage": cases.STORAGE_DAILY,
    "the yardstick": cases.yardstick(),
}
HEAVY = {
    "max-call, 100 assets, to 0.1%": with_method(cases.max_call(100), tolerance=0.001),
    "max-call, 20 unlike assets, to 0.1%": with_method(cases.unlike_max_call(20), tolerance=0.001),
    "swing, a year, to 0.1%": with_method(cases.SWING_YEAR, tolerance=0.001),
    "storage, rates off the lattice": cases.OFF_THE_LATTICE,
    "cavern, three factors": cases.CAVERN,
}


def main(size: float) -> bool:
    solver.warm_up()  # so that no child compiles
    return _by_case(size) & _by_paths(size)


def _by_case(size: float) -> bool:
    table = Table("Peak resident memory of a fresh process, in MiB.", "case", "once warm", "peak", "limit")
    for requests, limit in (CORE, CORE_MIB), (HEAVY, HEAVY_MIB):
        names = list(requests)[: scaled(len(requests), size)]
        measured = each_in_a_fresh_process(peaks, [requests[name] for name in names])
        for name, memory in zip(names, measured, strict=True):
            table.row(name, f"{memory.warm:,.0f}", at_most(memory.priced, limit), f"{limit:,}")
    return table.met


def _by_paths(size: float) -> bool:
    def swing(paths: int) -> Request:
        sizes = {"training_paths": 2048, "pricing_paths": paths, "outer_paths": paths, "inner_paths": 8}
        return with_method(cases.SWING_MONTH, **sizes, absolute_tolerance=1e9)

    table = Table(
        f"Ten times the pricing paths. Target: no more memory, to within {NOISE_MIB} MiB.",
        *("case", "paths", "peak", "with ten times as many", "added"),
    )
    plain, bounded = scaled(2_000_000, size, 200_000), scaled(25_000, size, 25_000)
    for name, paths, request in (
        ("the yardstick", plain, lambda paths: cases.yardstick(pricing_paths=paths)),
        ("the yardstick, with outputs", plain, lambda paths: cases.with_light_outputs(cases.yardstick(200_000, paths))),
        ("swing, both bounds", bounded, swing),
        ("swing, with outputs", bounded, lambda paths: cases.with_light_outputs(swing(paths))),
    ):
        few, many = (each.priced for each in each_in_a_fresh_process(peaks, [request(paths), request(10 * paths)]))
        table.row(
            name, f"{paths:,}", f"{few:,.0f}", f"{many:,.0f}", Checked(f"{many - few:z.0f}", many - few <= NOISE_MIB)
        )
    return table.met
