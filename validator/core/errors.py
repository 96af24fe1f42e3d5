"""The one exception that bad input raises, and the checks on single values that raise it."""

import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from numbers import Integral, Real

# Squares of products of a few such numbers are still finite.
LARGEST = 1e60


class InputError(ValueError):
    """The input cannot be used as given. The message names the place, the value and the cause.

    Example:
        >>> import validator as rv
        >>> try:
        ...     rv.Swap(start=2, end=1, period=0.5, strike=0.05)
        ... except rv.InputError as error:
        ...     print(error)
        end is 1, but must come after start, 2
    """


@contextmanager
def located(place: str) -> Iterator[None]:
    """Prefix any InputError raised inside with where it arose."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def suggestion(word: object, known: Iterable[str], *, only_typos: bool = False) -> str:
    """A reverse collar is no misspelled collar: with `only_typos`, nothing is suggested that would be another thing."""
    options = list(known)
    nearest = get_close_matches(str(word).lower(), options, n=1, cutoff=0.75 if only_typos else 0.5)
    return f"did you mean {nearest[0]!r}?" if nearest else f"choose from {', '.join(options)}"


def shortened(value: object, most: int = 80) -> str:
    """As Python writes it. The end is kept, since that is where a number has its exponent."""
    text = repr(value)
    return text if len(text) <= most else f"{text[: most - 15]}...{text[-12:]}"


def as_typed(number: float, limit: float | None = None) -> str:
    """Fifteen digits give back any number typed with no more. All are shown if it would look like its limit."""
    text = f"{number:.15g}"
    if limit is not None and number != limit and text == f"{limit:.15g}":
        return repr(float(number))
    return text


def require_choice(name: str, value: object, known: Iterable[str], *, only_typos: bool = False) -> None:
    options = list(known)
    if value not in options:
        raise InputError(f"{name} is {value!r}; {suggestion(value, options, only_typos=only_typos)}")


def require_number(name: str, value: object, *, at_least: float = -math.inf, above: float = -math.inf) -> float:
    if isinstance(value, bool) or not isinstance(value, Real):
        raise InputError(f"{name} is {value!r}, but must be a number")
    if math.inf > abs(value) > LARGEST:  # type: ignore[operator]
        shown = shortened(int(value)) if isinstance(value, Integral) else as_typed(float(value))
        raise InputError(f"{name} is {shown}, which is too large")
    number = float(value)
    if not math.isfinite(number):
        raise InputError(f"{name} is {number}, but must be a finite number")
    if number < at_least:
        raise InputError(f"{name} is {as_typed(number, at_least)}, but must be at least {as_typed(at_least)}")
    if number <= above:
        raise InputError(f"{name} is {as_typed(number, above)}, but must be above {as_typed(above)}")
    return number


def require_whole(name: str, value: object, *, at_least: int, at_most: float = math.inf) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise InputError(f"{name} is {value!r}, but must be a whole number")
    if int(value) < at_least:
        raise InputError(f"{name} is {value}, but must be at least {at_least}")
    if int(value) > at_most:
        raise InputError(f"{name} is {value}, but must be at most {at_most}")
    return int(value)
