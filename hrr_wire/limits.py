"""Every limit on the size of a request. docs/limits.md states them."""

MAX_DATES = 36_000  # a year of quarter hours
MAX_YEARS = 100
MAX_ASSETS = 1_000
MAX_FACTORS = 20
MAX_RIGHTS = 10_000
MAX_CURVE_ENTRIES = 40_000
MAX_QUOTED_DAYS = 400_000  # the lengths of all the quotes' periods, added up
MAX_QUOTE_DELTAS = 1_000
MAX_RATCHET_TABLES = 200
MAX_RATCHET_ROWS = 100
MAX_PERIOD_LIMITS = 1_500  # one for each day of the longest hourly schedule
MAX_SCENARIO_PATHS = 200_000
MAX_LABEL_LENGTH = 200
MAX_BATCH_JOBS = 10_000
MAX_NAME_LENGTH = 40  # of a market, a currency or a unit
MAX_MAGNITUDE = 1e12
MAX_VOLATILITY = 100.0
MAX_SPEED = 1e5
MAX_JUMP_INTENSITY = 365.0
MAX_LOG_VARIANCE = 100.0  # of a price at any date; past it the simulation overflows

MAX_DEGREE = 10
MAX_DEPTH = 100
MAX_BASIS_SIZE = 2_000
MAX_REINFORCING_LEVELS = 64
MAX_LEVELS = 20_000  # on one date
MAX_NODES = 2_000_000  # levels, summed over the dates
MAX_ROWS = 400_000  # refraction times the totals tracked for period limits, summed over the dates
MAX_TRAINING_PATHS = 20_000_000
MAX_PRICING_PATHS = 2_000_000_000
MAX_INNER_PATHS = 16_384
MAX_SECONDS = 3_600
MAX_MEMORY_BYTES = 2 * 2**30
MAX_WORK = 8 * 3.6e12  # estimated nanoseconds of one core that explicit sizes ask for: eight hours
MAX_BUMPS = 400  # unlike assets or periods that greeks, or deltas at a barrier, reprice for
MAX_ROLLING_WORK = 2_000_000_000  # rolling intrinsic: dates times the levels summed over the dates
