"""Released checks that a later edition of the rules judges differently, so that older evidence still replays."""

from typing import NamedTuple

RULES = 3
"""The edition in force. Raise it with each release that revises a check, or counts a further error."""


class Revision(NamedTuple):
    """From `edition` on, the checks that match this policy pattern have another tolerance or reference, or are
    `retired`. A retirement lists its `ids`, so that a policy which names one is not taken for a misspelling.

    If a check is `rejudged`, its verdict may change too, or it may be left out as too weak. With `keeps_value`, its
    value must still reproduce.
    """

    edition: int
    checks: str
    reason: str
    retired: bool = False
    ids: tuple[str, ...] = ()
    rejudged: bool = False
    keeps_value: bool = False


_STRIKES = (0.02, 0.03, 0.035, 0.04, 0.045, 0.05, 0.06, 0.07, 0.08, 0.09, 0.1, 0.12, 0.15)
_SWAP_MARKET_CLAIMS = (
    *(f"bermudan/swap-market/claim/{strike:g}/{measure}" for strike in _STRIKES for measure in ("price", "vega")),
    *(f"bermudan/swap-market/claim/0.05/vega/{year}y" for year in range(1, 11)),
)
_OWN_RESULT = "Its reference was our own result plus a margin. It is the result of an independent search."
_NEW_BANDS = "Their bands use the correlation between tests, and count rounding and interpolation."
_NEW_PRICES = "An option is priced as half a straddle, on a spline between the file's terms whose doubt is counted."

REVISIONS: tuple[Revision, ...] = (
    Revision(
        2,
        "bermudan/swap-market/claim",
        "They compared two models of ours, so a miss was no discrepancy with a published figure. The gap is reported "
        "as a measurement.",
        retired=True,
        ids=_SWAP_MARKET_CLAIMS,
    ),
    Revision(
        2,
        "bermudan/swap-market/0.*",
        "The tolerance has the same size, and its reason says that it was chosen afterwards.",
    ),
    Revision(2, "ho-lee/fits/*/rms", _OWN_RESULT),
    Revision(2, "lmm-calibration/fit/rms", _OWN_RESULT),
    Revision(
        2,
        "ho-lee/rates/*/sampled",
        "Two percentage points was up to three times the chance itself. The tolerance is a fifth of the chance, on "
        "more paths.",
    ),
    Revision(
        2,
        "lmm-drift/density/distance",
        "A tolerance of 1% passed a step with no drift at all. It is 0.25%.",
    ),
    Revision(
        2,
        "lmm-calibration/recovery",
        "A tolerance of 0.01 was a quarter of one parameter. It is 0.0001.",
    ),
    Revision(3, "scenarios/deflators", _NEW_BANDS, rejudged=True, keeps_value=True),
    Revision(3, "scenarios/bonds", _NEW_BANDS, rejudged=True, keeps_value=True),
    Revision(3, "scenarios/caplets", _NEW_PRICES, rejudged=True),
    Revision(3, "scenarios/swaptions", _NEW_PRICES, rejudged=True),
    Revision(
        3,
        "scenarios/sampling",
        "Only rescaled means are too exact, antithetic pairs are found in any order, and one scenario has one check.",
        rejudged=True,
    ),
)
