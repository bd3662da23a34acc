"""A contract with a price that can be worked out by hand."""

DATES = ["2027-10-15", "2027-11-15", "2027-12-15"]
CURVE = {"2027-10": 29, "2027-11": 32, "2027-12": 35}
VALUE = 10 * (32 - 30) + 10 * (35 - 30)


def certain_swing(curve=CURVE, **more):
    """With no volatility and no interest, it is worth `VALUE` on `CURVE`."""
    return {
        "contract": {"type": "swing", "strike": 30, "max_volume": 10, "schedule": {"dates": DATES}},
        "model": {"type": "mean_reverting", "speed": 1, "volatility": 0},
        "market": {"valuation_date": "2027-10-01", "forward_curve": curve},
        **more,
    }


# Each deal takes its volume on every day on which the price is above its strike. The put pays on the others.
SHEET = """Label,Type,Buy/Sell,Quantity,Market,Currency,Unit,Start,End,Strike,Max volume,Side
=bought,swing,buy,2,TTF,EUR,MWh,2027-10-30,2027-11-03,30,10,
sold,swing,sell,,TTF,EUR,MWh,2027-11-29,2027-12-02,31,5,
put,swing,buy,,TTF,EUR,MWh,2027-10-28,2027-10-31,30,1,put
"""
SHEET_VALUES = {"=bought": 2 * 3 * 10 * 2, "sold": -(2 * 5 * 1 + 2 * 5 * 4), "put": 4 * 1 * 1}
SHEET_DELTAS = {"2027-10": -4, "2027-11": 2 * 3 * 10 - 2 * 5, "2027-12": -2 * 5}


def curve_file(shift=0):
    return "".join(f"{month},{price + shift}\n" for month, price in CURVE.items())
