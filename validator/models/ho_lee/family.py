"""Ho and Lee's lattice, as the table of families lists it."""

from validator.models.family import Family
from validator.models.ho_lee.challenge import HoLeeChallenge
from validator.models.ho_lee.engine import LatticeEngine
from validator.models.ho_lee.model import HoLeeModel
from validator.models.ho_lee.scenarios import scenarios
from validator.models.ho_lee.table import HoLeeSpec

HO_LEE = Family(
    kind="ho-lee",
    name="Ho-Lee",
    table=HoLeeSpec,
    models=(HoLeeModel,),
    engine=LatticeEngine,
    scenarios=scenarios,
    challenges=(HoLeeChallenge(),),
    rival=lambda _: {},
)
