"""The sections of a report on market data."""

from validator.evidence.record import Section


def _section(name: str, chapter: str, title: str, claim: str, method: str, *formulas: str) -> Section:
    return Section(
        id=f"market/{name}", chapter=chapter, title=title, claim=claim, method=method, formulas=list(formulas)
    )


def in_currency(section: Section, currency: str) -> Section:
    """For a job that has several."""
    id = f"market/{currency}/{section.id.removeprefix('market/')}"
    return section.model_copy(update={"id": id, "chapter": f"{section.chapter} in {currency}"})


_NO_FREE_OPTION = "No call spread, put spread or butterfly has a negative price"
_AT_QUOTES = (
    "Each check is on the cheapest such portfolio at the quoted strikes, with one option sold. Its price is in basis "
    "points of the annuity."
)
_BUTTERFLY = r"\frac{K_3 - K_2}{K_3 - K_1}\, C(K_1) - C(K_2) + \frac{K_2 - K_1}{K_3 - K_1}\, C(K_3) \geq 0"
_BETWEEN = (
    "Portfolios with strikes 25 bp apart are priced every 5 bp within the quotes, with the volatility on straight "
    "lines and on cubic splines. The highest price counts, since one way alone may make an arbitrage of sound quotes. "
    "It is in basis points of the annuity."
)
_IN_LINE = "No quote is far out of line with its neighbours."
_NEIGHBOURS = (
    "Straight lines and planes through a quote's neighbours suggest values for it. Each check is on the option's quote "
    "that lies farthest beyond all of them, as a share of the nearest."
)

PARTS = _section(
    "parts",
    "The market as a whole",
    "Its parts",
    "Every part that the job names can be read and tested, and all are of one day.",
    "The days that the job and its files state are compared.",
)
SWAPTION_SMILES = _section(
    "swaptions/quotes", "Swaptions", "Smiles at their quotes", f"{_NO_FREE_OPTION}.", _AT_QUOTES, _BUTTERFLY
)
SWAPTIONS_BETWEEN = _section(
    "swaptions/between", "Swaptions", "Smiles between their quotes", f"{_NO_FREE_OPTION} there.", _BETWEEN
)
TRIANGLE = _section(
    "swaptions/triangle",
    "Swaptions",
    "The triangle",
    "A swaption is worth no more than the options on the two parts of its swap, at one strike.",
    "Each check is on the parts less the whole, in basis points of the whole's annuity, over every quoted split and "
    "each strike of the whole. A part with no smile keeps its volatility at the money. Where a part does not quote the "
    "strike, the doubt in its volatility is added to it. Settlement is taken as physical. Total variance may fall with "
    "expiry, since the swaps differ, and that is not tested.",
    r"V(T_0, T_2; K) \leq V(T_0, T_1; K) + V(T_1, T_2; K)",
)
SWAPTION_OUTLIERS = _section("swaptions/outliers", "Swaptions", "Outlying swaption quotes", _IN_LINE, _NEIGHBOURS)
CAP_SMILES = _section("caps/quotes", "Caps", "Cap smiles at their quotes", f"{_NO_FREE_OPTION}.", _AT_QUOTES)
STRIPPED = _section(
    "caps/stripped",
    "Caps",
    "Stripped caplet smiles",
    f"{_NO_FREE_OPTION} on the caplets that a cap adds to the one before.",
    f"Those caplets share one smile, and are together worth the difference of two quoted caps. {_AT_QUOTES}",
)
CAPS_BETWEEN = _section(
    "caps/between", "Caps", "Cap smiles between their quotes", f"{_NO_FREE_OPTION} there.", _BETWEEN
)
FORWARD_VARIANCE = _section(
    "caps/forward-variance",
    "Caps",
    "Forward variance",
    "Some caplet volatility reprices each quoted cap: it has no less time value than a shorter one at its strike.",
    "Each check is on the time value that the cap adds, in basis points of its annuity. Where no shorter cap has its "
    "strike, as at the money, the stripped caplets are valued there, and the doubt in that is the uncertainty.",
)
CAP_OUTLIERS = _section("caps/outliers", "Caps", "Outlying cap quotes", _IN_LINE, _NEIGHBOURS)
REPRICING = _section(
    "curves/repricing",
    "Curves and fixings",
    "Repricing",
    "Each curve reprices the quotes that it was built from.",
    "Each par rate is worked out again from the finished curve. A dated swap is valued as a booked trade is, which "
    "shares only the calendars and the conventions with the bootstrap.",
)
CURVE_OUTLIERS = _section(
    "curves/outliers",
    "Curves and fixings",
    "Outlying points of a curve",
    "No zero rate is far out of line with its neighbours.",
    "The check is on the point that lies farthest beyond its neighbours, and beyond the straight lines through them.",
)
FIXINGS = _section(
    "fixings",
    "Curves and fixings",
    "Fixings",
    "No day is missing, no move is beyond belief, and the last fixing is recent and near the curve.",
    "A spike is a move that the next day undoes. A long run of one value is remarked on, and never fails.",
)
