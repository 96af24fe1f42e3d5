"""A trade from its keys and values."""

from collections.abc import Mapping
from dataclasses import MISSING, fields
from typing import Any

from validator import trades
from validator.errors import InputError, require_choice
from validator.spec import require_known_keys

KINDS: dict[str, type[trades.Trade]] = {
    "zero-bond": trades.ZeroBond,
    "fra": trades.Fra,
    "cap": trades.Cap,
    "floor": trades.Floor,
    "swaption": trades.Swaption,
    "trigger-swap": trades.TriggerSwap,
}
REVIEW_KEYS = ("submitted", "tolerance")


def build_trade(terms: Mapping[str, Any]) -> trades.Trade:
    if "kind" not in terms:
        raise InputError("kind is missing")
    require_choice("kind", terms["kind"], KINDS)
    own = fields(KINDS[terms["kind"]])
    require_known_keys(terms, ["id", "kind", *(one.name for one in own), *REVIEW_KEYS])
    for one in own:
        if one.default is MISSING and one.name not in terms:
            raise InputError(f"{one.name} is missing")
    return KINDS[terms["kind"]](**{one.name: terms[one.name] for one in own if one.name in terms})
