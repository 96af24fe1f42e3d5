"""The sections of a challenge's report: one for each family of cases."""

from validator.evidence.record import Section


def _section(name: str, title: str, claim: str, method: str) -> tuple[str, Section]:
    return name, Section(
        id=f"challenge/{name}", chapter="The pricer under test", title=title, claim=claim, method=method
    )


SECTIONS = dict(
    [
        _section(
            "reference",
            "Reference values",
            "The pricer agrees with our own.",
            "Curves slope, volatilities are unequal, accruals are not one year, and strikes are off the money.",
        ),
        _section(
            "parity",
            "Parity",
            "A cap less a floor, or a payer less a receiver, is the swap.",
            "The swap's value comes from the curve alone, but for CMS it is our own. Two digitals make a fixed leg.",
        ),
        _section(
            "bounds",
            "Bounds",
            "No price admits an arbitrage.",
            "An option is worth at least nothing and at least its swap. A Bermudan is worth at least its Europeans.",
        ),
        _section(
            "monotonicity",
            "Monotonicity",
            "Prices move the right way with strike and volatility.",
            "Two prices are compared.",
        ),
        _section(
            "convexity",
            "Convexity in strike",
            "A butterfly is worth at least nothing.",
            "Three strikes are equally spaced.",
        ),
        _section(
            "limits",
            "Limits",
            "Prices stay right where a formula or a tree is fragile.",
            "Volatility and mean reversion go to 0, dates leave the grid or move by a day, and a Bermudan has one "
            "exercise.",
        ),
        _section(
            "stress",
            "Stressed markets",
            "Prices stay right in unusual markets, and an impossible market is refused.",
            "Rates are high, low or negative; volatility and mean reversion are high; maturities are long.",
        ),
        _section(
            "inputs",
            "Every input moves the price",
            "No input is ignored.",
            "Each input is moved alone. The price must move the way ours does, and at least half as far.",
        ),
        _section(
            "edges",
            "The edges of every input",
            "The pricer agrees with our own at each end of each input. It may refuse a degenerate one.",
            "One input at a time is negative, zero, tiny or huge, with the strike placed where an error would show.",
        ),
        _section(
            "random",
            "Random cases",
            "The pricer agrees with our own all over the model's domain. It may refuse a degenerate input.",
            "Each input's range is cut into bands, with its edges among them. The seed draws each case from the bands "
            "that have met least often.",
        ),
    ]
)
