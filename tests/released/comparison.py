"""When a result counts as unchanged.

With the arithmetic that recorded it, a simulated result keeps its bits. Any other, a fit included, stays within
1e-12 of its scale: the trade's notional for an amount, and 1 for a time, a chance, a parameter or a volatility.

With other arithmetic the limits are wider. The gaps below were measured with the portable back end, and with NumPy,
OpenBLAS and libm held to the code for older processors.

    Result                                      Largest gap    Limit
    Most                                        1.3e-11        1e-9
    Those that rest on an optimiser             5.3e-7         1e-4
    The LIBOR model's, with no exercise rule    1.9 errors     8 errors
    The LIBOR model's, with one                 14.5 errors    30 errors

On an even grid, rounding breaks exact ties in the order of the Brownian bridge and in a factor's sign. So the LIBOR
model may draw other paths altogether, and its gaps were measured over four other seeds. An error is the two results'
standard errors combined, which leave out the noise of training the rule. `make released` needs none of these limits.
"""

import math
from dataclasses import dataclass, replace

_NOT_AMOUNTS = ("notional", "paths", "exercise_probabilities")
_SAME_PATHS_ANYWHERE = ("black-karasinski", "hull-white", "ho-lee", "lattice")
_ERROR_OF = {"value": "std_error", "upper_bound": "upper_std_error", "reference": "uncertainty"}
_FREE_ON_OTHER_PATHS = ("std_error", "uncertainty", "tolerance", "verdict", "paths", "warns", "first", "last")
_ERRORS, _ERRORS_WITH_A_RULE = 8, 30


@dataclass(frozen=True)
class Limits:
    """The first two are shares of the scale."""

    simulated: float
    other: float
    other_paths: bool = False


SAME_ARITHMETIC = Limits(simulated=0.0, other=1e-12)
OTHER_ARITHMETIC = Limits(simulated=1e-9, other=1e-9)
_OTHER_ARITHMETIC_FITTED = Limits(simulated=1e-4, other=1e-4)


def limits_for(case, same_arithmetic):
    if same_arithmetic:
        return SAME_ARITHMETIC
    limits = _OTHER_ARITHMETIC_FITTED if case.startswith("fitted/") else OTHER_ARITHMETIC
    return replace(limits, other_paths=not any(name in case for name in _SAME_PATHS_ANYWHERE))


def _listed(item):
    return item if isinstance(item, list) else [item]


def _noise(field, expected, found):
    """For each of the field's numbers."""
    name = _ERROR_OF.get(field, f"{field}_std_error")
    count = _ERRORS_WITH_A_RULE if "exercise_probabilities" in expected else _ERRORS
    errors = zip(_listed(expected.get(name, [])), _listed(found.get(name, [])), strict=False)
    return {place: count * math.hypot(*pair) for place, pair in enumerate(errors)}


def _agree(old, new, room):
    if isinstance(old, float) and isinstance(new, float | int):
        return abs(new - old) <= room
    return old == new


def differences(expected, found, limits, fields=None):
    """Among these fields, or else all that either has."""
    is_simulated = "paths" in expected
    share = limits.simulated if is_simulated else limits.other
    redrawn = is_simulated and limits.other_paths
    lines = []
    for field in (expected | found) if fields is None else fields:
        if (field == "digest" and share) or (redrawn and field.endswith(_FREE_ON_OTHER_PATHS)):
            continue
        is_amount = not field.startswith(_NOT_AMOUNTS) and not field.endswith("_times")
        room = share * (abs(expected.get("notional", 1)) if is_amount else 1)
        noise = _noise(field, expected, found) if redrawn else {}
        old, new = _listed(expected.get(field)), _listed(found.get(field))
        if len(old) != len(new) or not all(_agree(old[i], new[i], room + noise.get(i, 0)) for i in range(len(old))):
            allowed = f"{room:g}{' and the noise' * bool(noise)}"
            lines.append(f"{field} was {expected.get(field)}, and is {found.get(field)} (allowed: {allowed})")
    return lines
