"""The sections of a report on a scenario set."""

from validator.evidence.record import Section


def _section(name: str, title: str, claim: str, method: str, *formulas: str) -> Section:
    return Section(
        id=f"scenarios/{name}",
        chapter="The scenario set",
        title=title,
        claim=claim,
        method=method,
        formulas=list(formulas),
    )


SOUNDNESS = _section(
    "sampling",
    "Soundness of the sample",
    "The set is a sample: its values are usable, its scenarios differ, and its means have sampling error.",
    "Scenarios are compared with each other. Means that lie far nearer their references than chance allows have been "
    "rescaled or are quasi-random, and then the martingale tests prove nothing.",
)
DEFLATORS = _section(
    "deflators",
    "Deflators",
    "The mean deflator is today's discount factor, at every time.",
    "Each mean is set against the curve.",
    r"\mathrm{E}[D(t)] = P(0, t)",
)
BONDS = _section(
    "bonds",
    "Deflated bonds",
    "A deflated bond is a martingale.",
    "Each mean is set against the curve.",
    r"\mathrm{E}[D(t)\, P(t, t + m)] = P(0, t + m)",
)
_OPTION_METHOD = (
    "Each at-the-money payoff is deflated and averaged. A bond between two terms of the file is interpolated around "
    "its forward price."
)
OPTIONS = {
    "caplets": _section("caplets", "Caplets", "The scenarios reprice the quoted caplets.", _OPTION_METHOD),
    "swaptions": _section("swaptions", "Swaptions", "The scenarios reprice the quoted swaptions.", _OPTION_METHOD),
}
SHAPE = _section(
    "distributions",
    "Distributions and correlations",
    "For information.",
    "Percentiles and correlations are taken across the scenarios.",
)
