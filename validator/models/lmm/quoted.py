"""A LIBOR market model that remembers the cap quotes which gave it its volatilities."""

from validator.market.quotes import CapletQuotes
from validator.models.lmm.model import LiborMarketModel


class QuotedLiborModel(LiborMarketModel):
    def __init__(self, model: LiborMarketModel, quotes: CapletQuotes) -> None:
        vars(self).update(vars(model))
        self._quotes = quotes

    def require_whole_forwards(self, cap_period: float) -> None:
        """A longer period is modelled, from several forwards. A shorter one would only borrow a forward's quote."""
        if cap_period < (self._quotes.period or 0):
            self._quotes.require_period("its period", cap_period)


def remembering(model: LiborMarketModel, quotes: CapletQuotes | None) -> LiborMarketModel:
    return QuotedLiborModel(model, quotes) if quotes and quotes.period else model
