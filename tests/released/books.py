"""The trades of the cases, by id, as a job has them."""

from datetime import date

day = date.fromisoformat


def only(book, *ids):
    return {id: book[id] for id in ids}


def without(book, *ids):
    return {id: terms for id, terms in book.items() if id not in ids}


def _undated(kind, start=1, end=3, **more):
    return {"kind": kind, "start": start, "end": end, "period": 0.5, "strike": 0.038} | more


_BOND = {"kind": "bond", "end": 3, "period": 0.5, "coupon": 0.04}
_FRA = {"kind": "fra", "start": 2, "end": 2.5, "strike": 0.037}
_COMPOUNDED = {"fixing": "in-arrears-compounded"}

UNDATED = {
    "zero-bond": {"kind": "zero-bond", "end": 3},
    "zero-bond-today": {"kind": "zero-bond", "end": 0},
    "bond": _BOND,
    "callable": _BOND | {"calls": [1, 2]},
    "puttable-short": _BOND | {"puts": [1.5, 2.5], "redemption": 0.99, "notional": -100},
    "fra": _FRA,
    "fra-long-period": _FRA | {"start": 1, "side": "receiver"},
    "fra-in-arrears": _FRA | {"in_arrears": True},
    "swap": _undated("swap"),
    "swap-today": _undated("swap", 0, period=1, side="receiver", notional=1e6),
    "cap": _undated("cap", 0.5),
    "cap-today": _undated("cap", 0, strike=0.025),
    "cap-annual": _undated("cap", period=1),
    "floor-short": _undated("floor", notional=-2.5e6),
    "cap-compounded": _undated("cap", **_COMPOUNDED),
    "floor-compounded-today": _undated("floor", 0, **_COMPOUNDED),
    "swaption": _undated("swaption"),
    "swaption-short": _undated("swaption", 2, 4, period=1, side="receiver", notional=-3e6),
    "swaption-today": _undated("swaption", 0, strike=0.03),
    "swaption-far": _undated("swaption", strike=0.15),
    "swaption-negative-strike": _undated("swaption", strike=-0.002),
    "swaption-off-grid": _undated("swaption", 0.75, 2.75),
    "bermudan": _undated("bermudan"),
    "bermudan-exercises": _undated("bermudan", 1, 4, side="receiver", exercises=[1, 2.5, 3]),
    "bermudan-short": _undated("bermudan", 1, 4, period=1, notional=-1e6),
    "bermudan-today": _undated("bermudan", 0, 2, strike=0.03),
    "bermudan-once": _undated("bermudan", exercises=[2]),
    "american": _undated("american"),
    "american-today": _undated("american", 0, 2, side="receiver"),
    "trigger-swap": _undated("trigger-swap", trigger=0.042),
    "trigger-swap-today": _undated("trigger-swap", 0, side="receiver", trigger=0.035, notional=-10),
    "two-stock": {"kind": "two-stock-bermudan", "strikes": [1, 0.95], "expiries": [1, 2]},
    "two-stock-today": {"kind": "two-stock-bermudan", "strikes": [0.9, 1], "expiries": [0, 1], "notional": -5},
}
EUROPEAN = only(UNDATED, "zero-bond", "swap", "cap", "floor-short", "swaption", "swaption-short")
SIMULATED = only(UNDATED, "fra-in-arrears", "swap", "cap", "cap-compounded", "swaption", "bermudan", "trigger-swap")
RIGHTS = only(UNDATED, "swaption", "bermudan")
ALL_RIGHTS = RIGHTS | only(
    UNDATED, "swaption-short", "swaption-today", "bermudan-exercises", "bermudan-short", "bermudan-today"
)
SHORT = only(UNDATED, "swap", "cap", "swaption", "bermudan")


def dated(kind, start="2027-03-15", end="2029-03-15", **more):
    return {"kind": kind, "start": day(start), "end": day(end), "strike": 0.037} | more


_SEASONED = ("2025-01-22", "2028-01-22")

# Each suits every index.
DATED = {
    "zero-bond": {"kind": "zero-bond", "end": day("2028-07-15"), "notional": 1e6},
    "swap": dated("swap"),
    "swap-seasoned": dated("swap", *_SEASONED, side="receiver", margin=0.001, notional=5e7),
    "cap": dated("cap", "2026-09-15", "2028-03-15"),
    "floor-seasoned": dated("floor", *_SEASONED, notional=-2e6),
    "swaption": dated("swaption"),
    "bermudan": dated("bermudan", "2026-09-15", "2028-09-15", side="receiver"),
}
TERMS = {
    "swap-spot": dated("swap", "2026-03-13", "2028-03-13"),
    "swap-stepped": dated("swap", notionals=[-4e6, -3e6], payment_lag=5),
    "swap-last-payment": dated("swap", "2025-12-10", "2026-03-10", stub="short-front", payment_lag=3),
    "swap-month-end": dated("swap", "2026-04-30", "2028-04-30", period="6M", end_of_month=True),
    "swap-day-counts": dated("swap", fixed_day_count="act/act", float_day_count="30e/360", calendar="london+tokyo"),
    "swap-preceding": dated("swap", "2026-08-01", "2028-08-01", business_day="preceding"),
    "swap-quarterly": dated("swap", period="3M", business_day="unadjusted"),
    **{
        f"swap-{stub}": dated("swap", "2026-02-03", "2028-04-20", stub=stub)
        for stub in ("short-front", "long-front", "short-back", "long-back")
    },
    "cap-spot": dated("cap", "2026-03-13", "2027-03-13", strike=0.03),
    "cap-stepped": dated("cap", "2026-09-15", "2028-03-15", period="6M", notionals=[3e6, 0, 1e6]),
    "cap-in-advance": dated("cap", "2026-09-15", "2028-03-15", fixing="in-advance"),
    "cap-all-fixed": dated("cap", "2025-12-10", "2026-03-10", stub="short-front", strike=0.02, payment_lag=3),
    "floor-stub-lag": dated("floor", "2026-08-03", "2027-12-15", stub="short-front", payment_lag=4),
    "swaption-margin": dated("swaption", margin=0.002, side="receiver", notional=-1e7),
    "swaption-stepped": dated("swaption", notionals=[2e6, 1e6]),
    "swaption-notice-lag": dated("swaption", notice_days=10, payment_lag=3),
    "swaption-stub": dated("swaption", "2026-11-02", "2028-06-15", stub="long-back"),
    "swaption-today": dated("swaption", "2026-03-13", "2028-03-13", strike=0.03),
    "bermudan-exercises": dated(
        "bermudan", "2026-09-15", "2028-09-15", period="6M", exercises=[day("2026-09-15"), day("2027-09-15")]
    ),
    "bermudan-stepped": dated("bermudan", notionals=[-2e6, -1e6], margin=0.001, notice_days=5),
    "bermudan-seasoned": dated("bermudan", *_SEASONED, period="6M", strike=0.033),
    "bermudan-today": dated("bermudan", "2026-03-13", "2028-03-13", strike=0.03),
}
# Trades on the same dates could share paths, and their neighbours could change a grid. Neither may change a bit.
NEIGHBOURS = {
    "low": dated("swaption", strike=0.03),
    "other-dates": dated("swaption", "2026-10-20", "2028-10-20"),
    "middle": dated("swaption"),
    "high-receiver": dated("swaption", strike=0.045, side="receiver", notional=-1e6),
    "cap-low": dated("cap", strike=0.03),
    "cap-high": dated("cap", strike=0.045),
    "floor-other-dates": dated("floor", "2026-06-22", "2027-06-22"),
    **only(DATED, "swap", "floor-seasoned", "bermudan"),
}
# Terms that one version or another may refuse, so each has a job of its own.
AWKWARD = {
    "two-periods": dated("swap", period="1Y", float_period="3M", notionals=[2, 1]),
    "odd-period": dated("swap", "2026-05-04", "2028-08-15"),
    "ended": dated("swap", "2025-02-03", "2026-02-03"),
    "missing-fixing": dated("swap", "2024-06-17", "2026-06-17", period="2Y"),
    "expired": dated("swaption", *_SEASONED),
    "exercise-off-schedule": dated("bermudan", exercises=[day("2027-06-15")]),
    "mixed-signs": dated("swap", notionals=[1, -1]),
    "past-the-curve": dated("swap", end="2046-03-15"),
    "no-notice-on-a-holiday": dated("swaption", "2027-03-13", "2029-03-13", notice_days=0, business_day="unadjusted"),
    "new-york-friday": dated("swap", "2026-07-03", "2028-07-03", calendar="new-york"),
    "whole-first-period": dated("swap", "2028-02-29", "2031-02-28", stub="long-front"),
    "other-currency": dated("swap", conventions="sonia"),
    "seasoned-term-rate": dated("cap", *_SEASONED, fixing="in-advance"),
    "accrues-nothing": dated("cap", "2026-07-30", "2027-07-31", stub="short-front", float_day_count="30/360"),
}
