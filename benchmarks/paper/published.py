"""The figures of Bayer, Belomestny, Hager, Pigato, Schoenmakers and Spokoiny, "Reinforced optimal control"."""

from typing import Literal, NamedTuple

Depth = int | Literal["full"]
Method = tuple[str, Depth]  # a basis and I


class Figure(NamedTuple):
    value: float
    error: float  # 99.7%: three standard errors


def _row(methods: list[Method], *figures: tuple[float, float]) -> dict[Method, Figure]:
    return {method: Figure(*figure) for method, figure in zip(methods, figures, strict=True)}


# fmt: off
METHODS_1: list[Method] = [
    ("Ψ1", 0), ("Ψ1", 1), ("Ψ1", "full"), ("Ψ1g", 0),
    ("Ψ2", 0), ("Ψ2", 1), ("Ψ2", "full"), ("Ψ3", 0),
]
TABLE_1 = {  # by assets
    2: _row(METHODS_1, (13.015, 0.022), (13.772, 0.015), (13.794, 0.015), (13.679, 0.019),
                       (13.775, 0.016), (13.871, 0.015), (13.882, 0.014), (13.874, 0.016)),
    3: _row(METHODS_1, (17.764, 0.029), (18.526, 0.017), (18.540, 0.018), (18.404, 0.022),
                       (18.519, 0.020), (18.639, 0.017), (18.653, 0.017), (18.655, 0.021)),
    5: _row(METHODS_1, (25.463, 0.024), (25.998, 0.021), (25.990, 0.019), (25.823, 0.026),
                       (25.990, 0.023), (26.097, 0.019), (26.109, 0.020), (26.111, 0.022)),
    10: _row(METHODS_1, (38.022, 0.025), (38.234, 0.022), (38.225, 0.024), (38.058, 0.024),
                        (38.299, 0.023), (38.316, 0.020), (38.331, 0.021), (38.349, 0.021)),
}
# Becker, Cheridito and Jentzen's 95% intervals, as Table 1 quotes them.
INTERVALS_1 = {2: (13.880, 13.910), 3: (18.673, 18.699), 5: (26.138, 26.174), 10: (38.300, 38.367)}

TABLE_2 = _row(
    [("Ψ1", 0), ("Ψ1", 1), ("Ψ1", 2), ("Ψ1", 3), ("Ψ1", 5), ("Ψ1g", 0),
     ("Ψ2", 0), ("Ψ2", 1), ("Ψ2", 2), ("Ψ2", 3), ("Ψ2", 5), ("Ψ3", 0)],
    (90.863, 0.072), (92.038, 0.070), (92.287, 0.070), (92.311, 0.067), (92.357, 0.061), (91.837, 0.082),
    (92.140, 0.070), (92.418, 0.064), (92.548, 0.060), (92.631, 0.061), (92.625, 0.061), (92.571, 0.069),
)
UPPER_2 = Figure(92.971, 0.043)

TABLE_3 = _row(
    [("P1(X²)", 0), ("P1(X¹, X²)", 0), ("P2(X²)", 0), ("P2(X¹, X²)", 0),
     ("P3(X¹, X²)", 0), ("P4(X¹, X²)", 0), ("P1(X¹, X²)", 1)],
    (70.489, 0.066), (70.635, 0.068), (71.253, 0.068), (71.402, 0.068),
    (71.333, 0.081), (71.498, 0.068), (71.579, 0.070),
)
# fmt: on
REGRESSION_VALUES_3 = dict(zip(TABLE_3, (78.381, 78.575, 73.072, 73.207, 72.929, 72.595, 71.991), strict=True))

# The figure of lower bounds against dates, which prints no numbers.
DATES = 9, 18, 36, 72
METHODS_BY_DATES: list[Method] = [("Ψ1g", 0), ("Ψ2", 0), ("Ψ3", 0), ("Ψ1", 1), ("Ψ1", 2), ("Ψ1", 9)]


def name(method: Method) -> str:
    return f"{method[0]}, I = {method[1]}"
