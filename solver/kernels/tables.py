"""The columns of the tables that describe a contract. `solver.contracts.rules` says what they mean."""

# Columns of a date's bands.
START, END, SHIFT, LOW, LOW_SLOPE, HIGH, HIGH_SLOPE, FLOOR, CEILING, SIDE = range(10)
# Columns of a date's terms. Side s earns (terms[2s] * underlying + terms[2s + 1]) per unit of volume.
LEAST_GAIN, KEEP, HOLDING, BARRIER = range(4, 8)
# Columns of a chain, which has a row for each date that is stepped back through, the latest first.
# Past the first WEIGHTED closing levels, every weight of the basis is 0.
DATE, WEIGHTS, WEIGHTED, CLOSING, CLOSING_COUNT, STARTS, OPENING_COUNT, MOVES = range(8)
