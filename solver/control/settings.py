"""The controller's own numbers. Work is in nominal nanoseconds of one core, as `solver.hrr.costs` counts it.

Those that depend on how the mean one step on is taken are in `regimes.py`.
"""

# The first plan: the cheapest that is often enough.
MANY_LEVELS = 12  # on the mean date. From here on the values are projected, so that inner samples skip the levels
MANY_DATES = 100  # so they are from here on too, unless it is an option: only that pass is compiled as a whole
FEWEST_PER_COLUMN = {True: 10, False: 50}  # of the paths that a user gives, by whether targets are resampled
RESAMPLES, MANY_RESAMPLES = 8, 16  # for a training target: the second for an exact maximum over a step with much noise
INNER_PER_RESAMPLE = 2  # a projection with jumps counts as MANY_RESAMPLES here
PLAIN_INNER_PATHS = 256  # independent samples, without variance reduction
PLAIN_PATHS, PLAIN_WORK = 200_000, 6e9  # one-sample targets are noisy: this many paths, if they cost no more
ONE_AXIS_RICHNESS = ((4, 3), (24, 2))  # under so many levels, this richness: splines in one coordinate are cheap
DEAR_TRAINING = 2e9  # past this a first plan begins lean, since the controller adds what turns out to be missing
LEAN_PATHS_PER_COLUMN = 14
POOREST, POOREST_FOR_ROOM = -3, -1  # richness: of any plan, and of one that makes room for its bumped copies
SURVEY_PATHS = 512  # on which the coordinates of the automatic basis are measured
SINGLE_PATHS = 65_536  # from here on, plain training is tried in single precision
FIRST_BYTES, CHOSEN_BYTES = 1100 * 2**20, 1600 * 2**20  # the most that a first plan, and all fits at once, may need

# Samples.
PILOT_PATHS = 128, 16_384
PILOT_SHARE = 0.25  # of the work so far
NEGLIGIBLE = 5e7  # work that is not worth a further pilot
# In a final sample, so that its mean is close to normal. A dear path is a sum over many dates, and close by itself.
FINAL_PATHS, FINAL_DEAR_PATHS, DEAR_SAMPLE = 1024, 384, 1e9
MARGIN, GAP_MARGIN = 0.92, 1.1  # for a pilot's own noise
LEAST_GROWTH, MOST_GROWTH = 0.15, 8.0  # of a final sample that turns out too small, in one step
ROUNDING = 1e-12  # of the notional: no tolerance is finer
CONTROL_PATHS = 8  # inner paths for the control variate, where no upper bound shares them
RETRIED_PATHS = 64  # of a pilot, that are drawn again to see what share of the noise is the inner samples'

# What a change is expected to give. A knob's step leaves this share of the fit's part of the gap and of the variance.
PRIORS = {"basis": 0.45, "training": 0.8, "depth": 0.92}
BEST_GAIN = 0.15  # a try may show a knob to leave less than its prior, by up to this
INNER_POWERS = {"gap": 0.8, "balanced": 1.3, "plain": 1.0}  # of the inner paths, that their parts fall with
GRID_SHARES = 0.5, 0.8  # the grid's part of the gap: of the allowance, and at most of the gap
GRID_LEFT = {"landmarks": 0.3, "fineness": 0.35, "subdivisions": 0.6}  # of that part
LEFT_BY_EVERY_BEND, BENDS_PER_MOVE = 0.005, 3.2  # of that part, where cells span many moves; and the room for that
LEAST_HELP = 0.9  # a try that leaves more than this says nothing new of the other knobs

# The knobs' steps and ends.
MORE_TRAINING, MORE_SUBDIVISIONS = 3, 4
LEAST_PER_COLUMN = 8
MOST_COLUMNS, MOST_DEPTH, MOST_FINENESS, MOST_SUBDIVISIONS = 1200, 4, 32, 16

# When to change the plan.
WORTH_A_CHANGE = 1.2  # a final sample that costs more than this many trainings may be cheaper after one
FARTHEST = 30  # times the work so far: no single step is planned beyond this
LOOKING_AHEAD = 10  # times the work so far: the sample by which changes are compared when none reaches the target
LEAST_NARROWING = 0.03  # of the width's log, for such a change to be tried

# Shares of the time that is left.
FIRST_TRAINING_SHARE, GIVEN_TRAINING_SHARE = 0.5, 0.8
RETRAINED_SHARE = 0.5  # of those, if the outputs will train twice more
KNOB_SHARE = 0.4  # the most that one change may take
PILOT_TIME_SHARE = 0.3
FEWEST_PATHS = 32  # are trained on, and drawn, even past the time limit
LEAST_WORK_SHARE = 0.4  # of the time limit: what that least work may cost, before the method is cut down
LATEST_SAMPLE, OVERRUN = 1.15, 1.6  # of the time limit: where a sample is given up, and where the outputs stop
