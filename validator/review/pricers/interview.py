"""The questions that a pricer has been asked, and its answers."""

import math
from collections import Counter
from collections.abc import Callable, Mapping
from typing import Any

from validator.models.challenge.setting import Setting

Channel = Callable[[Mapping[str, Any]], dict[str, Any]]
ANSWERS = "the pricer's answers: answers.json"
NOT_ASKED, NOT_STORED = "not asked", "not stored"

_MOST_BREAKDOWNS = 3
_SEARCH = "search"


class Interview:
    """Asks each question once. With no channel, the answers are those of an earlier run."""

    def __init__(self, channel: Channel | None, answers: dict[str, dict[str, Any]] | None = None) -> None:
        self._channel, self.answers = channel, answers or {}
        self._breakdowns: Counter[tuple[str, str]] = Counter()
        self._heard: set[str] = set()
        if channel:
            self.answers[_SEARCH] = {"edition": 1}

    @property
    def searches(self) -> bool:
        """False for stored answers to the named cases alone."""
        return _SEARCH in self.answers

    def describe(self) -> dict[str, Any]:
        if self._channel:
            self.answers["describe"] = self._channel({"ask": "describe"})
        return self.answers.get("describe", {})

    def ask(self, setting: Setting) -> dict[str, Any] | str:
        """The answer, or else NOT_ASKED or NOT_STORED."""
        key, pair = setting.key(), (setting.model.name, setting.kind)
        if key not in self.answers:
            if self._breakdowns[pair] >= _MOST_BREAKDOWNS:
                return NOT_ASKED
            if self._channel is None:
                return NOT_STORED
            self.answers[key] = self._channel(setting.message())
        if key not in self._heard:  # A replay counts them too, and so stops where its original did.
            self._heard.add(key)
            self._breakdowns[pair] += "broke" in self.answers[key]
        return self.answers[key]


def number_in(answer: Mapping[str, Any], key: str) -> float:
    value = answer.get(key, 0.0 if key == "std_error" else None)
    is_number = isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 1e300
    return float(value) if is_number else math.nan


def fault_in(answer: Mapping[str, Any]) -> str:
    """Empty if the answer is a usable price."""
    if "broke" in answer:
        return f"The pricer {answer['broke']}."
    if "error" in answer:
        return f"The pricer raised {str(answer['error'])[:300].rstrip('.')}."
    if not math.isfinite(number_in(answer, "value")):
        return f"The pricer returned {answer.get('value')!r:.40}."
    return "" if number_in(answer, "std_error") >= 0 else f"The pricer's standard error is {answer['std_error']!r:.40}."
