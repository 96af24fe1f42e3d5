"""Black's and Bachelier's models, as the table of families lists them."""

from validator.models.black.challenge import BachelierChallenge, BlackChallenge, ShiftedBlackChallenge
from validator.models.black.engine import FormulaEngine
from validator.models.black.model import BachelierModel, BlackModel
from validator.models.black.table import QuotedSpec
from validator.models.family import Family

BLACK = Family(
    kind="black",
    name="Black",
    table=QuotedSpec,
    models=(BlackModel,),
    engine=FormulaEngine,
    challenges=(BlackChallenge(), ShiftedBlackChallenge()),
)
BACHELIER = Family(
    kind="bachelier",
    name="Bachelier",
    table=QuotedSpec,
    models=(BachelierModel,),
    engine=FormulaEngine,
    challenges=(BachelierChallenge(),),
)
