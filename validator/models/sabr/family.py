"""SABR, as the table of families lists it."""

from validator.models.family import Family
from validator.models.sabr.challenge import SabrChallenge
from validator.models.sabr.engine import SabrEngine
from validator.models.sabr.model import AnySabrModel
from validator.models.sabr.table import SabrSpec

SABR = Family(
    kind="sabr", name="SABR", table=SabrSpec, models=(AnySabrModel,), engine=SabrEngine, challenges=(SabrChallenge(),)
)
