"""G2++, as the table of families lists it."""

from validator.models.family import Family
from validator.models.g2.challenge import G2Challenge
from validator.models.g2.engine import G2Engine
from validator.models.g2.model import G2Model
from validator.models.g2.scenarios import scenarios
from validator.models.g2.table import G2Spec

G2 = Family(
    kind="g2",
    name="G2++",
    table=G2Spec,
    models=(G2Model,),
    engine=G2Engine,
    scenarios=scenarios,
    challenges=(G2Challenge(),),
    rival=lambda _: {},
)
