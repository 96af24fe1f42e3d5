"""A dated trade's keys, as a door onto a deal."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date

from validator.contracts.conventions import Conventions, DateRules, tenor_years
from validator.contracts.deal import Deal, DealPayment
from validator.contracts.indices import Indices
from validator.core.errors import InputError, as_typed
from validator.readers.trades.dated_pattern import DatedPattern
from validator.readers.trades.dated_terms import DatedTerms
from validator.readers.trades.deal_legs import legs_of
from validator.readers.trades.deal_rights import option_of


def deal_of(terms: DatedTerms, index: Conventions, indices: Indices) -> Deal:
    rules = terms.rules(index)
    if terms.kind == "zero-bond":
        repayment = DealPayment(rules.adjusted(terms.end), 1.0 if terms.notional is None else terms.notional)
        return Deal(kind=terms.kind, currency=index.currency, legs=(), payments=(repayment,))
    legs = legs_of(terms, index, indices)
    option = option_of(terms, index, legs)
    # The legs of a right to enter are its holder's, whoever that is.
    if terms.is_short and (option is None or option.right == "cancel"):
        legs = tuple(replace(leg, sign=-leg.sign) for leg in legs)
    payments = tuple(_payments(terms, rules))
    return Deal(
        kind=terms.kind,
        currency=index.currency,
        legs=legs,
        option=option,
        payments=payments,
        quoted_on=index if terms.kind == "bond" else None,
    )


def _payments(terms: DatedTerms, rules: DateRules) -> Iterator[DealPayment]:
    for day, amount in _dated_amounts(terms, "premium"):
        if amount < 0:
            raise InputError(
                f"the premium is {as_typed(amount)}, but has no sign: a long position pays it and a short one "
                "receives it. A fee has a sign"
            )
        yield DealPayment(rules.shifted(day, 0), amount if terms.is_short else -amount, "premium")
    for day, amount in _dated_amounts(terms, "fee"):
        yield DealPayment(rules.shifted(day, 0), amount, "fee")


def _dated_amounts(terms: DatedTerms, key: str) -> list[tuple[date, float]]:
    if amount := getattr(terms, key):
        return [(getattr(terms, f"{key}_date"), amount)]
    days, amounts = getattr(terms, f"{key}_dates") or [], getattr(terms, f"{key}s") or []
    if len(days) != len(amounts):
        raise InputError(f"{key}s has {len(amounts)} entries, but {key}_dates has {len(days)}")
    return list(zip(days, amounts, strict=True))


def may_break_a_period(pattern: DatedPattern) -> bool:
    """False if each exercise is at the start of a period of both legs, whatever the trade's dates."""
    if pattern.exercise is None or pattern.exercise.style != "bermudan":
        return False
    fixed, floating = pattern.fixed_rules.period, pattern.float_rules.period
    is_a_multiple = fixed[-1] == floating[-1] and int(fixed[:-1]) % int(floating[:-1]) == 0
    return pattern.exercise.starts is not None or not is_a_multiple


def breaks_a_period(terms: DatedTerms, pattern: DatedPattern) -> bool:
    """Whether a swap that it may enter starts inside a period of either leg."""
    if not may_break_a_period(pattern) or terms.start is None:
        return False
    fixed, floating = pattern.fixed_rules, pattern.float_rules
    fixed_starts, float_starts = (
        set(rules.schedule(terms.start, terms.end, rules.period, rules.stub)[:-1]) for rules in (fixed, floating)
    )
    entered = fixed_starts if terms.exercises is None else set(map(fixed.adjusted, terms.exercises))
    return not entered <= fixed_starts & float_starts


def has_unequal_legs(pattern: DatedPattern) -> bool:
    """A European whose notional steps inside a floating period. Only a deal gives it the volatility of what floats."""
    steps_sooner = tenor_years(pattern.fixed_rules.period) < tenor_years(pattern.float_rules.period)
    return pattern.kind == "swaption" and pattern.notionals is not None and steps_sooner
