"""How many cases the search asks, and how large, by what one price costs."""

from typing import NamedTuple

from validator.models.challenge.model import ChallengeModel, Technique
from validator.models.challenge.trades import CMS_TRADES, SMILE_TRADES


class _Budget(NamedTuple):
    most_periods: int
    random_cases: int
    is_costly: bool = False


_BY_ENGINE = {
    Technique.FORMULA: _Budget(most_periods=360, random_cases=120),
    Technique.LATTICE: _Budget(most_periods=60, random_cases=40),
    Technique.TREE: _Budget(most_periods=30, random_cases=12, is_costly=True),
    Technique.SIMULATION: _Budget(most_periods=6, random_cases=6, is_costly=True),
}
_CLOSED_FORM = _Budget(most_periods=120, random_cases=80)
"""For a trade that has one, under a model that otherwise needs a costly engine."""
_MOST_RANDOM_CASES = {"zero-bond": 40, "implied-volatility": 60, **dict.fromkeys(SMILE_TRADES, 60)}
"""These trades have fewer inputs to mix, or share them with a plain trade."""
_MOST_COUPONS = 40


def _budget(model: ChallengeModel, kind: str) -> _Budget:
    budget = _BY_ENGINE[model.technique]
    return _CLOSED_FORM if budget.is_costly and model.has_closed_form(kind) else budget


def is_costly(model: ChallengeModel, kind: str) -> bool:
    """Only a tree or a simulation can price it, so it gets fewer cases."""
    return _budget(model, kind).is_costly


def most_periods(model: ChallengeModel, kind: str) -> int:
    most = _budget(model, kind).most_periods
    return min(most, _MOST_COUPONS) if kind in CMS_TRADES else most


def case_count(model: ChallengeModel, kind: str) -> int:
    """Of the random cases."""
    count = _budget(model, kind).random_cases
    return min(count, _MOST_RANDOM_CASES.get(kind, count))
