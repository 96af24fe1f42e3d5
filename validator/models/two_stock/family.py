"""The two stocks, as the table of families lists them."""

from validator.models.family import Family
from validator.models.two_stock.engine import TwoStockEngine
from validator.models.two_stock.model import TwoStockModel
from validator.models.two_stock.table import TwoStockSpec

TWO_STOCK = Family(
    kind="two-stock", name="two-stock", table=TwoStockSpec, models=(TwoStockModel,), engine=TwoStockEngine
)
