from datetime import date

import pytest

import validator as rv


@pytest.fixture
def market(write):
    """A dated market on these normal volatilities, as a function of the expiry, the tenor and the offset in bp."""

    def build(vol, offsets=(0,), name="vols.csv", expiries=range(1, 13), tenors=range(1, 13)):
        rows = (f"{round(12 * e)}M,{t}Y,{o},{vol(e, t, o):.6f}" for e in expiries for t in tenors for o in offsets)
        write(name, "\n".join(["expiry,tenor,offset (bp),normal vol (bp)", *rows]))
        curve = {"times": [1.0, 5.0, 40.0], "discount_factors": [0.97, 0.84, 0.2]}
        return {"valuation_date": date(2026, 12, 18), "conventions": "sonia", "curve": curve, "swaption_vols": name}

    return build


@pytest.fixture
def priced(job):
    """The valuation of one trade."""
    return lambda trade, **tables: next(iter(rv.Job(job(trade=[trade], **tables)).price().values()))
