"""Every distinct rate trade in ORE's examples: which are supported, and what they are worth on a plain market."""

import math
import re
from collections import Counter
from dataclasses import replace
from datetime import date

import pytest

from tests.portfolios.approximations import with_par_coupons
from tests.portfolios.ore_xml import portfolio
from tests.portfolios.plain_market import NO_VOLATILITY, entries_of, in_ore, is_long, needs_ore, ore_run, our_values
from validator.claims.book import require_valuable
from validator.core.errors import InputError
from validator.models.short_rate.model import ShortRateMethod

LEAST_SUPPORTED = {"options": (180, 217), "linear": (495, 544)}
CAUSES = {
    "options": {
        "'FlexiSwap'": 11,
        "'CallableBond', but a bond's terms include its issuer's credit": 7,
        "'DigitalCMSSpread'": 3,
        "adjusted for duration": 3,
        "'BalanceGuaranteedSwap'": 2,
        "'RiskParticipationAgreement', but credit": 2,
        "a cap or a floor on each day's rate": 2,
        "par yield needs two legs of the same span": 2,
        "a spread between swaps on euribor-6m and euribor-3m": 1,
        "'MXN-TIIE-28D', which is not a known index": 1,
    },
    "linear": {
        "the holidays of 'RUB'": 11,
        "'USD-SIFMA": 8,
        "'FormulaBased'": 4,
        "HistoricalFixings": 4,
        "an overnight rate from the period before": 4,
        "Indexings": 3,
        "cross-currency": 1,
        "'USD-Prime'": 1,
        "the holidays of 'CN-IB'": 1,
        "adjusted for duration": 1,
        "the limit of 2000 periods": 1,
        "has no StartDate": 1,
    },
}
# Three trades end on the market's usual day, and one is exercised on it.
ALL_ALIVE = date(2016, 1, 4)
OVER_IN_ORE = {"456-SWAP_Maturing", "11-EUROPEAN_SWAPTION_Expiring", "12-FLOOR_USD_Maturing", "13-FLOOR_EUR_Maturing"}
# Their periods are not their index's tenor.
WITH_ODD_PERIODS = {
    *("150-Cap", "217-SwaptionCashPremium", "476-Swap_3", "512-EUR6MSwap", "524-Basis_Swap"),
    *("531-swap_amortising_Notionals2", "532-swap_amortising_Amort2", "533-swap_amortising_Amort2_1stAccretedNotional"),
}


def with_its_parts_checked(entry):
    try:
        if entry.deal:
            require_valuable(entry.deal)
    except InputError as error:
        return replace(entry, deal=None, problem=str(error))
    return entry


@pytest.fixture(scope="module", params=LEAST_SUPPORTED)
def examples(request, shared_data):
    text = (shared_data / "ore" / f"all_{request.param}.xml").read_text()
    return request.param, text, list(map(with_its_parts_checked, entries_of(text)))


def test_the_supported_trades_are_valued(examples):
    name, _, entries = examples
    values = our_values([one for one in entries if one.deal], method=ShortRateMethod(tolerance=1e-4), today=ALL_ALIVE)
    least, count = LEAST_SUPPORTED[name]
    assert len(entries) == count
    assert sum(map(math.isfinite, values.values())) == count - sum(CAUSES[name].values()) >= least


def test_the_others_are_refused_by_name(examples):
    name, _, entries = examples
    problems = [entry.problem for entry in entries if not entry.deal]
    assert Counter(next((cause for cause in CAUSES[name] if cause in one), one) for one in problems) == CAUSES[name]


def known_gap(text):
    """A share of the notional that one of ORE's own ways accounts for."""
    ways = {
        # The mesh of ORE's lattice, and its shortening of a coupon that starts within the days of notice.
        ">Bermudan<": 3e-5,
        # Its lattice loses part of a floating coupon that an exercise breaks.
        ">American<": 0.025 * 0.25 / 3,
        # It takes the log of the growth for a sum of daily rates: r^2 dt / 2 a year, for twenty years.
        "IsAveraged>true": 0.03**2 * (2.2 / 360) / 2 * 20,
        # It compounds a margin at one average rate: (r + m) m dt a year, for two years.
        "IncludeSpread>true": 0.04 * 0.01 * (2.2 / 360) * 2,
        # It reads Term SONIA on ACT/360, which makes the rate 1.4% lower: of about 2.5%, for ten years.
        "GBP-SONIA-3M": (1 - 360 / 365) * 0.025 * 10,
    }
    start = re.search("ForwardRateAgreementData><StartDate>(.*?)<", text)
    if start and "GBP" in text and date.fromisoformat(start[1]).weekday() > 4:
        return 5e-5  # It fixes a FRA that starts at a weekend on the Monday after, and we on the Friday before.
    return max([gap for words, gap in ways.items() if words in text], default=1e-8)


def has_convexity(text, deal):
    has_daily_options = re.search("<Cap>|<Floor>", text) and any(index.overnight for index in deal.indices)
    return bool(has_daily_options or re.search("CMS|IsInArrears>true", text))


@is_long
@needs_ore
def test_each_supported_trade_has_ores_value_or_a_known_gap(examples):
    """Terms whose convexity is a model's choice are compared with no volatility. Cash is the swap's value here,
    since ORE discounts a par yield's annuity by the day count, and we by whole periods."""
    cash = "<Settlement>Cash</Settlement>"
    texts = [
        text.replace(cash, f"{cash}<SettlementMethod>CollateralizedCashPrice</SettlementMethod>")
        if "SwaptionData" in text
        else text
        for text in re.findall("<Trade id.*?</Trade>", examples[1], re.DOTALL)
    ]
    pairs = zip(texts, map(with_its_parts_checked, entries_of(portfolio(*texts))), strict=True)
    supported = [(text, entry) for text, entry in pairs if entry.deal and entry.id not in OVER_IN_ORE]
    for is_still, market in ((False, {}), (True, {"volatility": NO_VOLATILITY})):
        own = [(text, entry) for text, entry in supported if has_convexity(text, entry.deal) == is_still]
        (run,) = in_ore(ore_run(portfolio(*(text for text, _ in own)), **market))
        entries = [with_par_coupons(entry) if entry.id in WITH_ODD_PERIODS else entry for _, entry in own]
        ours = our_values(entries, method=ShortRateMethod(tolerance=1e-6), **market)
        for text, entry in own:
            gap = known_gap(text) * entry.deal.notional
            assert ours[entry.id] == pytest.approx(run["values"][entry.id], abs=gap), entry.id
