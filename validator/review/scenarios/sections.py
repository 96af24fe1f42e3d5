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
    "Scenarios are compared with each other. Means that equal their references to the file's digits, where chance "
    "would not allow it, have been rescaled. Their tests then prove nothing.",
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
    "A deflated bond keeps today's price on average.",
    "Each mean is set against the curve.",
    r"\mathrm{E}[D(t)\, P(t, t + m)] = P(0, t + m)",
)
INDICES = _section(
    "indices",
    "Deflated indices",
    "A deflated total-return index keeps today's level on average.",
    "Each mean is divided by the level at which the index starts.",
    r"\mathrm{E}[D(t)\, S(t)] = S(0)",
)
POOLED = _section(
    "pooled",
    "Leakage over all dates",
    "The small misses of the means do not add up on one side.",
    "Each variable's misses are averaged over its dates, each in units of its own spread, and stated as a yield. The "
    "test of today's curve weighs the deflator and the bonds at one early date so that their noise cancels, and "
    "finds the parallel shift of the curve that would explain their misses.",
)
STEPS = _section(
    "steps",
    "Steps along the paths",
    "No simple trading rule makes money, whatever is known when it trades.",
    "A bond is bought at each date and sold at the first later date at which the file prices it again. An index is "
    "sold at the next date. A rule holds the asset, or is long or short by whether something already known lies above "
    "its median. Its gain over cash is averaged over all dates and scenarios, as a return a year. Where the file never "
    "prices a bond again, it is sold at the next date at an interpolated price, whose error is counted. The worst "
    "single date is tested too.",
    r"\mathrm{E}[D(u)\, P(u, T) - D(t)\, P(t, T) \mid \mathrm{all\ that\ is\ known\ at}\ t] = 0",
)
ROLLING = _section(
    "rolling",
    "The numeraire's own bond",
    "Where cash is rolled in a bond of the file, it earns that bond's return in every scenario.",
    "Cash is taken to be rolled if, at some dates, what it earns over a step is already settled by the bond's price "
    "when the step begins. The largest gap at any such step, in any scenario, is then held to the file's last digits.",
    r"D(t + m) = D(t)\, P(t, t + m)",
)
_OPTION_METHOD = (
    "The option out of the money is deflated and averaged, with enough of its underlying to take out most of the "
    "noise; at the money that makes it half a straddle. The pooled tests average the misses, as shares of the quoted "
    "prices. They weigh each expiry by how little it shares with its neighbours."
)
_BETWEEN_TERMS = " A bond between two terms of the file is interpolated, and the doubt in that is counted."
OPTIONS = {
    "caplets": _section(
        "caplets", "Caplets", "The scenarios reprice the quoted caplets.", _OPTION_METHOD + _BETWEEN_TERMS
    ),
    "swaptions": _section(
        "swaptions", "Swaptions", "The scenarios reprice the quoted swaptions.", _OPTION_METHOD + _BETWEEN_TERMS
    ),
}
INDEX_OPTIONS = _section(
    "index-options", "Options on the indices", "The scenarios reprice the quoted options on each index.", _OPTION_METHOD
)
CORRELATIONS = _section(
    "correlations",
    "Correlations of the drivers",
    "The shocks to rates and indices have their target correlations.",
    "An index's shock is its return over cash in one step. A yield's is its change, less the part that the curve's "
    "level and slope predict. The correlation is found from how often two shocks have the same sign, so that it does "
    "not depend on how volatility changes from path to path.",
    r"\rho = \sin(\frac{\pi}{2}\, \mathrm{E}[\mathrm{sign}(X)\, \mathrm{sign}(Y)])",
)
LEAKAGE = _section(
    "leakage",
    "Leakage year by year",
    "For information.",
    "Leakage is the share of today's value that the scenarios lose: 1 less the mean deflated price over today's. A "
    "negative figure is value that they create.",
)
SHAPE = _section(
    "distributions",
    "Distributions",
    "For information.",
    "Percentiles, shares and correlations are taken across the scenarios.",
)
IN_ORDER = (
    *(SOUNDNESS, DEFLATORS, BONDS, INDICES, POOLED, STEPS, ROLLING),
    *(*OPTIONS.values(), INDEX_OPTIONS, CORRELATIONS, LEAKAGE, SHAPE),
)
