"""A contract's limits and cash, read straight from the request and sharing no code with the solver."""

import calendar
from datetime import date, timedelta

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp


class Terms:
    def __init__(self, request):
        self.contract, self.market = request["contract"], request["market"]
        self.days = [date.fromisoformat(day) for day in self.contract["schedule"]["dates"]]
        self.dates = len(self.days)
        self.on_the_day = self._discounts(self.days)
        self.settled = self._discounts([self._paid(day) for day in self.days])

    def __getitem__(self, key):
        name, default = key
        return np.broadcast_to(np.array(self.contract.get(name, default), dtype=float), self.dates)

    def _paid(self, day):
        settlement = self.contract.get("settlement", {})
        if "day_of_next_month" in settlement:
            month_end = day.replace(day=calendar.monthrange(day.year, day.month)[1])
            return month_end + timedelta(settlement["day_of_next_month"])
        return day + timedelta(settlement.get("lag_days", 0))

    def _discounts(self, days):
        today = date.fromisoformat(self.market["valuation_date"])
        return np.exp(-self.market["rate"] * np.array([(day - today).days for day in days]) / 365)

    def periods(self):
        for limit in self.contract.get("period_limits", []):
            first, last = map(date.fromisoformat, limit["period"].split("/"))
            inside = np.array([first <= day <= last for day in self.days], dtype=float)
            yield inside, limit.get("min_total", 0), limit.get("max_total", np.inf)

    def windows(self):
        """Runs of dates that may hold one take at most."""
        offsets = np.subtract.outer(np.arange(self.dates), np.arange(self.dates))
        return ((offsets <= 0) & (offsets > -self.contract.get("refraction", 1))).astype(float)

    def rates(self, step, inventory):
        """The most injection and withdrawal, for each opening inventory."""
        rates = [np.full_like(inventory, self[name, np.inf][step]) for name in ("max_injection", "max_withdrawal")]
        tables = [each for each in self.contract.get("ratchets", []) if each.get("from", "") <= str(self.days[step])]
        for ratchet in tables[-1:]:
            levels = np.array([row["inventory"] for row in ratchet["table"]])
            for side, name in enumerate(("max_injection", "max_withdrawal")):
                column = np.array([row[name] for row in ratchet["table"]])
                row = levels.searchsorted(inventory + 1e-13 * levels[-1], "right") - 1
                rate = column[row] if ratchet["interpolation"] == "step" else np.interp(inventory, levels, column)
                rates[side] = np.minimum(rates[side], rate)
        return rates


def _maximum(gains, rows, most, whole=0):
    """Of gains @ x, for 0 <= x <= most and low <= row @ x <= high. None if there is no such x."""
    constraints = [LinearConstraint(*row) for row in rows]
    found = milp(-gains, constraints=constraints, bounds=Bounds(0, most), integrality=whole, options={"mip_rel_gap": 0})
    return -found.fun if found.success else None


def best_fixed_plan(request):
    """Its value by linear or integer programming, or None if the contract cannot be kept. No ratchets."""
    terms, prices = Terms(request), np.array(request["market"]["forward_curve"])
    return {"swing": _swing, "storage": _storage, "bermudan": _option}[terms.contract["type"]](terms, prices)


def _option(terms, prices):
    contract = terms.contract
    payoffs = (
        np.maximum((prices - contract["strike"]) * (1 if contract["side"] == "call" else -1), 0) * terms.on_the_day
    )
    alive = np.cumprod(prices < contract.get("barrier", np.inf))
    return _maximum(payoffs, [(terms.windows(), 0, 1), (np.ones(terms.dates), 0, contract.get("rights", 1))], alive, 1)


def _swing(terms, prices):
    """The unknowns: each date's volume, whether it is a take, then the shortfall and the excess."""
    contract, n, unit = terms.contract, terms.dates, terms["max_volume", 0].max()
    eye, none, taken = np.eye(n), np.zeros((n, n)), contract.get("volume_taken", 0)
    if contract.get("min_total", 0) > contract.get("max_total", np.inf):
        return None
    rows = [
        (np.c_[eye, none, np.zeros((n, 2))], terms["min_volume", 0] / unit, np.inf),
        (np.c_[eye, -np.diag(terms["max_volume", 0] / unit), np.zeros((n, 2))], -np.inf, 0),
        (np.c_[none, terms.windows(), np.zeros((n, 2))], 0, 1),
        (
            np.r_[np.ones(n), np.zeros(n), 1, -1],
            (contract.get("min_total", 0) - taken) / unit,
            (contract.get("max_total", np.inf) - taken) / unit,
        ),
        *((np.r_[inside, np.zeros(n + 2)], low / unit, high / unit) for inside, low, high in terms.periods()),
    ]
    penalties = [contract.get(name) for name in ("shortfall_penalty", "excess_penalty")]
    gains = (prices - terms["strike", 0]) * terms.settled * (-1 if contract.get("side") == "put" else 1)
    value = _maximum(
        np.r_[gains, np.zeros(n), [-(penalty or 0) * terms.on_the_day[-1] for penalty in penalties]],
        rows,
        np.r_[np.ones(2 * n), [0 if penalty is None else np.inf for penalty in penalties]],
        np.r_[np.zeros(n), np.ones(n), 0, 0],
    )
    return None if value is None else value * unit


def _storage(terms, prices):
    """The unknowns: each date's injection, each date's withdrawal, then whether each date injects."""
    contract, n = terms.contract, terms.dates
    unit, keep = contract["capacity"], 1 - contract.get("loss", 0)
    start = contract.get("initial_inventory", 0) / unit
    kept = np.tril(keep ** np.subtract.outer(np.arange(n), np.arange(n)).astype(float))
    closing, left = np.c_[kept, -kept], start * keep ** np.arange(1, n + 1)  # inventory = closing @ x + left
    rows = [
        (closing, terms["min_inventory", 0] / unit - left, np.minimum(terms["max_inventory", unit] / unit, 1) - left)
    ]
    if start > 1 or (rows[0][1] > rows[0][2]).any():
        return None
    if contract["terminal"]["type"] == "target":
        rows.append((closing[-1], *[contract["terminal"]["inventory"] / unit - left[-1]] * 2))
    holding = terms["holding_cost", 0] * terms.on_the_day
    of_closing = np.r_[-holding[1:], prices[-1] * terms.settled[-1] * (contract["terminal"]["type"] == "spot")]
    gains = np.r_[
        -prices * terms.settled * (1 + terms["injection_fuel", 0]) - terms["injection_cost", 0] * terms.on_the_day,
        prices * terms.settled * (1 - terms["withdrawal_fuel", 0]) - terms["withdrawal_cost", 0] * terms.on_the_day,
    ]
    most_in, most_out = terms["max_injection", 0] / unit, terms["max_withdrawal", 0] / unit
    eye, none = np.eye(n), np.zeros((n, n))
    rows = [(np.c_[np.atleast_2d(row), np.zeros((len(np.atleast_2d(row)), n))], low, high) for row, low, high in rows]
    rows.append((np.c_[eye, none, -np.diag(most_in)], -np.inf, 0))  # Gas flows one way on a date.
    rows.append((np.c_[none, eye, np.diag(most_out)], -np.inf, most_out))
    value = _maximum(
        np.r_[gains + of_closing @ closing, np.zeros(n)],
        rows,
        np.r_[most_in, most_out, np.ones(n)],
        np.r_[np.zeros(2 * n), np.ones(n)],
    )
    return None if value is None else unit * (value + of_closing @ left - holding[0] * start)


def replay(request, volumes, prices):
    """Asserts every limit on `volumes` [date, path], and gives each path's discounted cash."""
    terms = Terms(request)
    return (_replay_storage if terms.contract["type"] == "storage" else _replay_takes)(terms, volumes, prices)


def _within(values, low, high, near):
    assert (values >= low - near).all() and (values <= high + near).all(), (values.min(), values.max(), low, high)


def _replay_storage(terms, volumes, prices):
    contract, near = terms.contract, 1e-9 * terms.contract["capacity"]
    inventory, cash = np.full(volumes.shape[1], float(contract.get("initial_inventory", 0))), 0
    for step, (volume, price) in enumerate(zip(volumes, prices, strict=True)):
        injection, withdrawal = terms.rates(step, inventory)
        _within(volume, -withdrawal, injection, near)
        bought, sold = np.maximum(volume, 0), np.maximum(-volume, 0)
        gas = sold * (1 - contract.get("withdrawal_fuel", 0)) - bought * (1 + contract.get("injection_fuel", 0))
        costs = sum(
            terms[f"{name}_cost", 0][step] * on
            for name, on in (("injection", bought), ("withdrawal", sold), ("holding", inventory))
        )
        cash = cash + gas * price * terms.settled[step] - costs * terms.on_the_day[step]
        inventory = inventory * (1 - contract.get("loss", 0)) + volume
        _within(
            inventory,
            terms["min_inventory", 0][step],
            min(terms["max_inventory", np.inf][step], contract["capacity"]),
            near,
        )
    if contract["terminal"]["type"] == "target":
        _within(inventory, *[contract["terminal"]["inventory"]] * 2, near)
    return cash + inventory * prices[-1] * terms.settled[-1] * (contract["terminal"]["type"] == "spot")


def _replay_takes(terms, volumes, prices):
    contract, most = terms.contract, terms["max_volume", 1]
    near, total = 1e-7 * most.sum(), volumes.sum(axis=0) + contract.get("volume_taken", 0)
    _within(volumes, terms["min_volume", 0][:, None], most[:, None], near)
    _within(terms.windows() @ (volumes > near), 0, 1, 0)
    _within(volumes * (1 - np.cumprod(prices < contract.get("barrier", np.inf), axis=0)), 0, 0, 0)
    for inside, low, high in terms.periods():
        _within(inside @ volumes, low, high, near)
    cash = (terms.settled[:, None] * volumes * (prices - terms["strike", 0][:, None])).sum(axis=0)
    cash *= -1 if contract.get("side") == "put" else 1
    top = contract.get("rights", 1) if contract["type"] == "bermudan" else contract.get("max_total", np.inf)
    for name, outside in (("shortfall_penalty", contract.get("min_total", 0) - total), ("excess_penalty", total - top)):
        assert name in contract or outside.max() <= near
        cash -= contract.get(name, 0) * terms.on_the_day[-1] * np.maximum(outside, 0)
    return cash
