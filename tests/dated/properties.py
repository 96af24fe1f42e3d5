"""What must hold of each random trade. `examine` counts what it checked, and raises at the first fault."""

import math
from collections import Counter
from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest

from tests.dated.quantlib_twin import Refused, Twin, fixing_of, schedule_of
from validator import (
    BachelierModel,
    BlackKarasinskiModel,
    BlackModel,
    Curve,
    HoLeeFactor,
    HoLeeModel,
    HullWhiteModel,
    InputError,
    LiborMarketModel,
    MonteCarlo,
    ShortRateMethod,
    price,
)
from validator.claims.book import BookedTrade
from validator.contracts.indices import NAMED
from validator.market.snapshot import Projection, Snapshot
from validator.models.lmm.regrid import GridlessModel
from validator.readers.trades.dated_terms import DatedTerms

BLACK, NORMAL, REVERSION = 0.25, 0.009, 0.04
# Each is a share of the notional.
ROUNDING = 1e-11
PDE = 1e-6
TIME_STEPS = 2e-5
KARHUNEN_LOEVE = 1e-4
# A share of an annuity times the normal deviation: the twin's own error at a kink, for one right and for several.
QUADRATURE = 1e-6, 1e-4
STANDARD_ERRORS = 6
MOST_EUROPEANS = 4
# Of one coupon's rate, from forecasting over dates that are up to a few days from the index's own.
FORECAST_DATES = 0.01


class Fixings:
    def __init__(self, case, index):
        self.case, self.name = case, index.name

    def get(self, day):
        is_out = day < self.case.today or self.case.todays_fixing_is_out
        return fixing_of(self.name, day) if is_out else None


def model_of(case, curve):
    name, _, engine = case.model.partition("/")
    if name == "black":
        return BlackModel(curve, BLACK), None
    if name == "bachelier":
        return BachelierModel(curve, NORMAL), None
    if name == "ho-lee":
        return HoLeeModel(
            curve, [HoLeeFactor(sigma_0=0.2, alpha_0=0, alpha_inf=0.1, sigma_inf=0.15)], steps_per_year=365
        ), None
    if name == "lmm":
        settings = {"volatility": 0.2, "beta": 0.1}
        if case.seed % 2 and engine != "swap-market":
            settings |= {"volatility": NORMAL, "dynamics": "normal"}
        method = MonteCarlo(paths=2048, training_paths=2048, threads=1, seed=case.seed)
        if engine == "given-grid":
            return LiborMarketModel(curve, np.arange(21.0), **settings), method
        return GridlessModel(curve, settings), replace(method, engine="lmm" if engine == "own-grid" else engine)
    method = ShortRateMethod(engine=engine, tolerance=PDE, paths=2048, threads=1, seed=case.seed)
    if name == "hull-white":
        return HullWhiteModel(curve, mean_reversion=REVERSION, volatility=NORMAL), method
    return BlackKarasinskiModel(curve, mean_reversion=REVERSION, volatility=0.2), method


def ours(case, **changes):
    times = np.array(case.pillars) / 365
    curve = Curve(times, np.exp(-np.cumsum(np.diff(times, prepend=0) * case.forwards)))

    index, terms = NAMED[case.index], DatedTerms.parse(case.terms | changes)
    contract = terms.contract(index)
    fixed_on = [index, index.term_rate(contract.legs[0].schedule.rules.period)] if contract.legs else []
    parts = {("fixings", one): Fixings(case, one) for one in fixed_on} | {
        ("projection", index): Projection(0.0 if index.overnight else case.spread)
    }
    trade = BookedTrade(
        notional=contract.notional, _terms=contract, _market=Snapshot.of(curve, parts, today=case.today)
    )
    model, method = model_of(case, curve)
    return price(model, [trade], method)[0]


def twin_of(case):
    """Raises Refused for a trade with no value, or one that its model is documented not to take."""
    twin = Twin(case)
    is_compounded_cap = twin.is_cap and twin.compounded and any(time for *_, time in twin.europeans)
    if is_compounded_cap and case.model.startswith(("ho-lee", "black-karasinski")):
        raise Refused("does not price caps on compounded rates")
    needs_swap_rates = case.model.partition("/")[0] in ("lmm", "black", "bachelier")
    if needs_swap_rates and not all(twin.annuity(start) for _, start in twin.rights):
        raise Refused("accrues nothing on its fixed leg")
    if case.model.startswith("lmm"):
        days = [day for day, _ in twin.rights]
        if twin.is_cap and not twin.compounded:
            still_open = (one.theirs for one in twin.floating if one.since < one.theirs.accrualEndDate())
            days = [one.fixingDate() for one in still_open if one.fixingDate() == twin.today and twin.unit(one)]
        if len(set(days)) < len(days):
            raise Refused("two of its options fall on one day")
    return twin


class Examination:
    def __init__(self, case, twin, counts, worst):
        self.case, self.twin, self.counts, self.worst = case, twin, counts, worst
        self.valuation = ours(case)
        self.value = self.valuation.value

    def hold(self, name, excess, allowed):
        self.counts[name] += 1
        self.worst[name] = max(self.worst.get(name, 0.0), excess)
        assert excess <= allowed, f"{name}: out by {excess:.3g}, where {allowed:.3g} is allowed"

    def error_of(self, *valuations):
        name, _, engine = self.case.model.partition("/")
        own = PDE if engine == "pde" else KARHUNEN_LOEVE if engine.startswith("kl") else ROUNDING
        if name == "lmm" or engine == "monte-carlo":
            own = TIME_STEPS
        return sum(own + STANDARD_ERRORS * one.std_error for one in valuations)

    def against_quantlib(self):
        twin, name = self.twin, self.case.model.partition("/")[0]
        if twin.kind == "zero-bond":
            return self.hold("zero bond", abs(self.value - twin.curve.discount(twin.paid)), ROUNDING)
        for one in (one for one in twin.floating if not one.on_business_days):
            gap = abs(one.theirs.rate() - twin.margin - one.rate) * one.theirs.accrualPeriod()
            family = "compounded" if twin.compounded else "term"
            self.hold(f"a {family} coupon off business days", gap, FORECAST_DATES * 10 / 365)
        if twin.kind == "swap":
            self.hold("swap", abs(self.value - twin.sign * twin.swap()), ROUNDING)
        elif name in ("black", "bachelier"):
            quote = (True, BLACK) if name == "black" else (False, NORMAL)
            self.hold("QuantLib's formula", abs(self.value - twin.by_formula(*quote)), ROUNDING)
            if (theirs := twin.by_engine(*quote)) is not None:
                self.hold("QuantLib's engine", abs(self.value - theirs), ROUNDING)
        elif name == "hull-white":
            several = len(twin.rights) > 1
            quadrature = QUADRATURE[several] * NORMAL * _deviations(twin).sum()
            difference = abs(self.value - twin.by_hull_white(REVERSION, NORMAL))
            self.hold(f"quadrature, {self.case.model}", difference, self.error_of(self.valuation) + quadrature)
        return None

    def intrinsic_value(self):
        parts = [max(self.twin.sign * annuity * (rate - strike), 0) for annuity, rate, strike, _ in self.twin.europeans]
        intrinsic = sum(parts) if self.twin.is_cap else max(parts, default=0)
        self.hold("at least intrinsic", intrinsic - self.value, self.error_of(self.valuation))

    def parity(self):
        twin = self.twin
        if twin.is_cap:
            other = ours(self.case, kind="floor" if twin.sign > 0 else "cap")
        else:
            other = ours(self.case, side="receiver" if twin.sign > 0 else "payer")
        difference = abs(twin.sign * (self.value - other.value) - twin.swap())
        self.hold("parity", difference, self.error_of(self.valuation, other))

    def bermudan_bounds(self):
        starts = [start.to_date() for _, start in self.twin.rights]
        tried = starts if len(starts) <= MOST_EUROPEANS else [starts[0], starts[len(starts) // 2], starts[-1]]
        europeans = [ours(self.case, exercises=[start]) for start in tried]
        dearest = max(europeans, key=lambda one: one.value)
        self.hold("at least its Europeans", dearest.value - self.value, self.error_of(self.valuation, dearest))
        if tried == starts:
            total = sum(one.value for one in europeans)
            self.hold("at most their sum", self.value - total, self.error_of(self.valuation, *europeans))

    def a_day_later(self):
        """Not where a payment, a fixing or a right comes or goes: the value does jump there."""
        day, terms, twin = timedelta(days=1), self.case.terms, self.twin
        case = replace(self.case, terms=terms | {key: terms[key] + day for key in ("start", "end") if key in terms})
        try:
            if "exercises" in terms or ("notionals" in terms and _periods(case) != len(terms["notionals"])):
                raise Refused
            later = twin_of(case)
        except Refused:
            return
        if _shape(later) != _shape(twin):
            return
        days = max(abs(one - other) for one, other in zip(_days(twin), _days(later), strict=True)) + 1
        allowed = 0.2 * days / 365  # Interest at up to 10% on either leg.
        if twin.kind != "zero-bond":
            fixed = (one for one in twin.floating if one.since > one.theirs.accrualStartDate())
            allowed += 6e-4 * sum(one.theirs.accrualPeriod() for one in fixed)  # The fixings' own range.
        moved = ours(case)
        if twin.kind not in ("zero-bond", "swap"):
            changes = np.abs(_deviations(twin) - _deviations(later))
            allowed += 0.4 * 0.02 * (changes.sum() if twin.is_cap else changes.max(initial=0))
        self.hold("a day later", abs(moved.value - self.value), allowed + self.error_of(self.valuation, moved))


def _deviations(twin):
    """Of each European's underlying value, at a normal volatility of 1."""
    return np.array([annuity * math.sqrt(time) for annuity, _, _, time in twin.europeans])


def _periods(case):
    return len(schedule_of(case.terms, case.index, case.terms["period"])) - 1


def _shape(twin):
    if twin.kind == "zero-bond":
        return None
    fixed = [one.since == one.theirs.accrualEndDate() for one in twin.floating]
    return len(twin.dates), len(twin.float_dates), len(twin.fixed), fixed, len(twin.rights), len(twin.europeans)


def _days(twin):
    return [twin.paid] if twin.kind == "zero-bond" else twin.dates + twin.float_dates


def examine(case, counts: Counter, worst: dict):
    try:
        twin = twin_of(case)
    except Refused as refusal:
        with pytest.raises(InputError, match=str(refusal)):
            ours(case)
        counts[f"refused: {refusal}"] += 1
        return
    examination = Examination(case, twin, counts, worst)
    examination.against_quantlib()
    if twin.kind not in ("zero-bond", "swap"):
        examination.intrinsic_value()
        (examination.bermudan_bounds if twin.kind == "bermudan" else examination.parity)()
    examination.a_day_later()
    counts["valued"] += 1
