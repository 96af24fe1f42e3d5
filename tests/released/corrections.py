"""The released results that were wrong, or that a correction moved. They are held to corrected.json instead.

After adding a row, run `python -m tests.released.record corrected`, and read the diff.
"""

from dataclasses import dataclass
from fnmatch import fnmatchcase


@dataclass(frozen=True)
class Correction:
    commits: str
    reason: str
    patterns: tuple[str, ...]
    """Each is "CASE RESULT", with wildcards."""
    fields: tuple[str, ...] | None = None
    """If only these changed, the others are still held to the release."""

    def covers(self, case, name):
        return any(fnmatchcase(f"{case} {name}", pattern) for pattern in self.patterns)

    def part_of(self, result):
        return {key: value for key, value in result.items() if self.fields is None or key in self.fields}

    def rest_of(self, result):
        return {key: value for key, value in result.items() if key not in self.part_of(result)}


CORRECTIONS = (
    Correction("f9baf28", "Black's model made the margin lognormal.", ("dated/*/black swaption-margin",)),
    Correction(
        "f9baf28",
        "A notice of no days moved forward over a holiday, past the swap's first flow.",
        ("awkward/* no-notice-on-a-holiday",),
    ),
    Correction(
        "f9baf28", "New York's banks open on the Friday before a Saturday holiday.", ("awkward/* new-york-friday",)
    ),
    Correction("f9baf28", "A long stub merged two whole periods.", ("awkward/* whole-first-period",)),
    Correction("f9baf28", "A trade in another currency took the job's curve.", ("awkward/* other-currency",)),
    Correction("f9baf28", "A term rate took the overnight rate's fixings.", ("awkward/* seasoned-term-rate",)),
    Correction("f9baf28", "A cap took the quotes of caps with another period.", ("quoted/*-caps cap-annual",)),
    Correction(
        "f9baf28",
        "Cap quotes at a strike were converted to another type of volatility as if they were at the money.",
        tuple(f"quoted/bachelier-on-struck-caps {id}" for id in ("cap", "cap-today", "cap-compounded", "floor-short")),
    ),
    Correction("10a524c", "From a Saturday, par swaps started a day late.", ("awkward/saturday swap",)),
    Correction(
        "1df1979",
        "For dated caps, flat quotes were stripped on model time and the discount curve, so they missed their quotes.",
        ("quoted/*-flat-caps/* cap*", "quoted/*-flat-caps/* floor*"),
    ),
    Correction(
        "dfbe55b",
        "A period that accrues nothing has no option. It also leaves the LIBOR model's grid, which changes the paths.",
        ("awkward/lmm-gridless accrues-nothing",),
    ),
    Correction(
        "df8be42",
        "A control variate that hardly moves could get a huge weight, so it is dropped. Here it did no harm. Hardly a "
        "path passes the first exercise, which the standard error can miss, and so it warns.",
        ("lmm/displaced-negative/dated bermudan",),
        fields=("value", "std_error", "warns"),
    ),
    Correction(
        "9aa7642 and 0e827bf",
        "A check's uncertainty left out the fit's miss on the quotes that hedge the trade.",
        ("fitted/*/check *",),
        fields=("uncertainty",),
    ),
    Correction(
        "d225e04",
        "A check against Black-Karasinski's simulation counted only its sampling error.",
        ("check/black-karasinski-monte-carlo *",),
    ),
    Correction(
        "1f96202", "An exercise inside a period was refused. It is valued.", ("awkward/* exercise-off-schedule",)
    ),
)


def correction_of(case, name):
    """The last row that covers the result, if any does."""
    return next((one for one in reversed(CORRECTIONS) if one.covers(case, name)), None)
