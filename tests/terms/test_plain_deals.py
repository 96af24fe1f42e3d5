"""A plain trade has one value, as a contract or as a deal. Slips are tried on the deal, so the two must agree."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from tests.dated.properties import Fixings, model_of
from tests.dated.random_trades import Case, random_case
from tests.terms.world import seeds
from validator import Curve, InputError, price
from validator.claims.book import BookedTrade
from validator.contracts.contract import Contract
from validator.contracts.indices import NAMED
from validator.market.snapshot import Projection, Snapshot
from validator.readers.trades.entries import ContractReader, Entry

COUNT = 25
ROLLED_OTHERWISE = (89, 454, 482, 998, 1201, 1608, 2241)  # A deal's own rules would give these other dates.
LINEAR, PDE = 1e-8, 2e-6


def _value(case, booked):
    """None if it is refused."""
    times, index = np.array(case.pillars) / 365, NAMED[case.index]
    curve = Curve(times, np.exp(-np.cumsum(np.diff(times, prepend=0) * case.forwards)))
    rates = [index, index.term_rate(case.terms.get("period", "12M"))]
    parts = {("fixings", one): Fixings(case, one) for one in rates}
    parts |= {("projection", one): Projection(0.0 if index.overnight else case.spread) for one in rates}
    trade = BookedTrade(notional=booked.notional, _terms=booked, _market=Snapshot.of(curve, parts, today=case.today))
    model, method = model_of(case, curve)
    try:
        return price(model, [trade], method)[0].value
    except InputError:
        return None


def test_a_plain_trades_deal_has_the_value_of_its_contract():
    compared, misses = 0, []
    for case in map(random_case, [*seeds(COUNT), *ROLLED_OTHERWISE]):
        is_bermudan = case.terms["kind"] == "bermudan"
        case = replace(case, model="hull-white/pde" if is_bermudan else "bachelier")
        reader, entry = ContractReader(NAMED[case.index]), Entry("a", "a", case.terms)
        try:
            contract = reader.read(entry)
        except InputError:
            continue
        if not isinstance(contract, Contract) or (value := _value(case, contract)) is None:
            continue
        compared += 1
        try:
            as_a_deal = _value(case, reader.deal(entry))
        except InputError as error:
            misses.append((case.seed, str(error), case.terms))
            continue
        if as_a_deal is None or not abs(as_a_deal - value) <= (PDE if is_bermudan else LINEAR):
            misses.append((case.seed, value, as_a_deal, case.today, case.index, case.terms))
    assert not misses, f"{len(misses)} of {compared} miss:\n" + "\n".join(map(str, misses[:20]))
    assert compared > 0.7 * len(seeds(COUNT))


@pytest.mark.parametrize("index", ["sofr", "euribor-6m"])
@pytest.mark.parametrize(
    "terms",
    [
        {"kind": "digital-floor", "payout": 0.01},
        {"kind": "cms-floor", "swap_tenor": "5Y"},
        {"kind": "cms-swap", "swap_tenor": "5Y", "margin": 0.002, "side": "receiver"},
        {"kind": "cms-swap", "swap_tenor": "5Y", "against": "floating"},
        {"kind": "swaption", "settlement": "cash-par-yield"},
    ],
    ids=lambda terms: terms["kind"],
)
def test_so_has_that_of_a_trade_on_the_smile(index, terms):
    terms = terms | {"start": date(2027, 6, 15), "end": date(2029, 6, 15), "strike": 0.03, "notional": -1.0}
    case = Case(0, date(2026, 12, 18), index, terms, "bachelier", (400, 9000), (0.025, 0.035), 0.002, False)
    reader, entry = ContractReader(NAMED[index]), Entry("a", "a", terms)
    assert abs(_value(case, reader.deal(entry)) - _value(case, reader.read(entry))) <= LINEAR
