"""Day-ahead nomination: a day's periods are decided together, so values are fitted only at the days' ends."""
