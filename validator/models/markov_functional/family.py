"""The Markov-functional model, as the table of families lists it."""

from validator.models.baskets.engine import BasketEngine
from validator.models.family import Family
from validator.models.markov_functional.model import MarkovFunctionalModel
from validator.models.markov_functional.table import MarkovFunctionalSpec

MARKOV_FUNCTIONAL = Family(
    kind="markov-functional",
    name="Markov-functional",
    table=MarkovFunctionalSpec,
    models=(MarkovFunctionalModel,),
    engine=BasketEngine,
)
