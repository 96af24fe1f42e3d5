import numpy as np

from validator.claims.options import SwapOptions
from validator.core.errors import InputError
from validator.market.formulas import black_price
from validator.models.engine import Engine
from validator.models.valuation import Valuation

from .model import TwoFactorMethod


class TwoFactorEngine(Engine):
    names = ("quadrature",)
    method_keys = {"nodes": int}
    limits = ("Any other tie between the two factors.",)

    @classmethod
    def method_of(cls, given):
        return TwoFactorMethod(nodes=given.get("nodes", 32))

    def require(self, claim):
        options = claim.options
        is_on_one_bond = isinstance(options, SwapOptions) and (np.count_nonzero(options.flows, axis=1) == 2).all()
        is_european = is_on_one_bond and (options.strip or len(options.times) == 1)
        if not (claim.payments and not options) and not (is_european and not claim.payments):
            raise InputError("the two-factor model prices only fixed payments and options on one period")

    def value_modelled(self, claims, greeks):
        return [Valuation(value=self._value(claim)) for claim in claims]

    def _value(self, claim):
        if claim.payments:
            return float(claim.payments.amounts @ self.model.curve.discount(claim.payments.dates))
        rights = zip(claim.options.times, claim.options.flows, strict=True)
        return sum(self._exchange(time, claim.options.dates[flows != 0], flows[flows != 0]) for time, flows in rights)

    def _exchange(self, expiry, dates, flows):
        """Margrabe's option on two bonds."""
        nodes, weights = np.polynomial.legendre.leggauss((self.given_method or TwoFactorMethod()).nodes)
        early, late = (self.model.bond_volatilities(date - expiry * (1 + nodes) / 2) for date in dates)
        deviation = np.sqrt(expiry / 2 * ((late - early) ** 2).sum(axis=0) @ weights)
        paid, received = sorted(flows * self.model.curve.discount(dates))
        return float(black_price(received, -paid, deviation, 1.0))
