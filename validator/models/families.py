"""The table of model families. Nothing outside a family's own folder switches on a model's kind."""

from collections.abc import Mapping
from typing import Any

from validator.core.arrays import Floats
from validator.core.errors import InputError, located, require_choice
from validator.models.black.family import BACHELIER, BLACK
from validator.models.black_karasinski.family import BLACK_KARASINSKI
from validator.models.engine import AnyEngine
from validator.models.family import Family
from validator.models.g2.family import G2
from validator.models.ho_lee.family import HO_LEE
from validator.models.hull_white.family import HULL_WHITE
from validator.models.lmm.family import LMM
from validator.models.markov_functional.family import MARKOV_FUNCTIONAL
from validator.models.model import Draw, Method, Model
from validator.models.sabr.family import SABR
from validator.models.table import ModelSpec
from validator.models.two_stock.family import TWO_STOCK

FAMILIES = [
    BLACK,
    BACHELIER,
    SABR,
    LMM,
    HULL_WHITE,
    BLACK_KARASINSKI,
    HO_LEE,
    TWO_STOCK,
    G2,
    MARKOV_FUNCTIONAL,
]


def family_named(kind: object) -> Family:
    require_choice("kind", kind, [family.kind for family in FAMILIES])
    return next(family for family in FAMILIES if family.kind == kind)


def family_of(model: object) -> Family:
    for family in FAMILIES:
        if isinstance(model, family.models):
            return family
    raise InputError(f"{model!r:.60} is not a model")


def parse_model(table: Mapping[str, Any]) -> ModelSpec:
    with located("model"):
        if "kind" not in table:
            raise InputError(f"kind is missing; choose from {', '.join(family.kind for family in FAMILIES)}")
        return family_named(table["kind"]).table.parse(table)


def engine_for(model: Model, method: Method | None = None) -> AnyEngine:
    return family_of(model).engine(model, method)


def generator_for(model: Model, times: Floats, terms: Floats) -> Draw:
    """`times` all lie after today."""
    if (scenarios := family_of(model).scenarios) is None:
        raise InputError(f"scenarios need one of {', '.join(one.kind for one in FAMILIES if one.scenarios)}")
    return scenarios(model, times, terms)
