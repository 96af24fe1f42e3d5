"""Chooses each claim's grid and which claims share paths, and measures the simulation's biases."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, replace
from typing import Any, Self

import numpy as np

from validator.claims.claim import Claim
from validator.claims.options import SwapOptions, require_rates
from validator.core.arrays import SAME_TIME, in_batches
from validator.core.errors import InputError
from validator.core.estimate import Approximate, Bracket, Estimate, Reference
from validator.models.engine import Engine, growing_paths
from validator.models.lmm.bermudan import RARE, RARELY_HELD
from validator.models.lmm.model import LiborMarketModel
from validator.models.lmm.payoffs import payoff_of
from validator.models.lmm.quoted import QuotedLiborModel
from validator.models.lmm.regrid import GridlessModel, refined
from validator.models.lmm.simulation import rights_to_follow, value_on_grid
from validator.models.lmm.swap_rates import Swaps
from validator.models.montecarlo.method import HalvedSteps, MonteCarlo
from validator.models.valuation import Valuation

# A price depends on none of these, but its error does: long steps and the other schemes are more biased, and a
# distant numeraire has a tail so heavy that the standard error misses it.
_FIT_TO_JUDGE: dict[str, Any] = {"engine": "lmm", "scheme": "predictor-corrector", "measure": "spot", "steps": "resets"}

# What paths that were never drawn could add: an event of chance 20 / paths is missed once in 5e8 runs, and
# is taken to pay up to a tenth of the notional. Waiting for a later exercise is taken to gain up to a hundredth.
_UNSEEN = {RARE: 2.0, RARELY_HELD: 0.2}
_PATHS_FOR_EACH_PROBE = 4


class LmmEngine(Engine[LiborMarketModel | GridlessModel]):
    names = ("lmm", "swap-market")
    has_bucket_greeks = True
    batch_size = 1000

    @classmethod
    def method_of(cls, given: Mapping[str, Any]) -> MonteCarlo:
        return MonteCarlo(**given)

    @property
    def method(self) -> MonteCarlo:
        method = self.given_method or MonteCarlo()
        if not isinstance(method, MonteCarlo):
            raise InputError("the LIBOR market model takes a MonteCarlo as its method")
        return method

    @property
    def simulation(self) -> tuple[int, int]:
        return self.method.paths, self.method.seed

    def _on_grids(self, claims: Iterable[Claim]) -> Iterator[LiborMarketModel]:
        """The model on a grid that has each claim's dates. Only an undated claim must suit a given grid as it is."""
        model, last_dates = self.model, np.array([np.nan])
        for claim in claims:
            if isinstance(model, LiborMarketModel) and not claim.is_dated:
                yield model
                continue
            if not np.array_equal(dates := claim.dates, last_dates):
                on_grid = model.on(dates) if isinstance(model, GridlessModel) else refined(model, dates)
                last_dates = dates
            yield on_grid

    def require(self, claim: Claim) -> None:
        options = claim.options
        if isinstance(self.model, QuotedLiborModel) and claim.is_dated and options and options.period:
            self.model.require_whole_forwards(options.period)
        if isinstance(options, SwapOptions) and options.is_sample:
            raise InputError("the LIBOR market model does not price an American; use hull-white or black-karasinski")
        (model,) = self._on_grids([claim])
        if isinstance(options, SwapOptions) and claim.is_dated:
            require_rates(options.times, np.abs(options.annuity).sum(axis=1))
            _require_a_day_for_each_right(options)
        if rights := rights_to_follow(claim, self.method, greeks=False):
            Swaps.under(rights, model)
        else:
            payoff_of(claim, model)

    def batches(self, claims: Sequence[Claim]) -> list[list[int]]:
        """A Bermudan is worth a batch of its own. Dated Europeans share one if they have the same dates."""
        sharing: dict[Hashable, list[int]] = defaultdict(list)
        for place, claim in enumerate(claims):
            options = claim.options
            if isinstance(options, SwapOptions) and options.style == "bermudan":
                sharing[place].append(place)
            elif options and claim.is_dated:
                sharing[options.times.tobytes(), options.dates.tobytes()].append(place)
            elif claim.payoff and claim.is_dated:
                sharing[claim.dates.tobytes()].append(place)
            else:
                sharing["undated" if claim.needs_model else "no model"].append(place)
        return [batch for places in sharing.values() for batch in in_batches(places, self.batch_size)]

    def value_modelled(self, claims: Sequence[Claim], greeks: bool) -> list[Valuation]:
        groups: dict[Hashable, tuple[LiborMarketModel, dict[int, Claim]]] = {}
        for place, (claim, model) in enumerate(zip(claims, self._on_grids(claims), strict=True)):
            # A dated claim shares only paths that it would have had alone, so its value does not depend on the book.
            needs = None
            if claim.is_dated and not rights_to_follow(claim, self.method, greeks):
                needs = payoff_of(claim, model).needs
            groups.setdefault((model.times.tobytes(), claim.is_dated, needs), (model, {}))[1][place] = claim
        found: dict[int, Valuation] = {}
        for model, group in groups.values():
            found.update(zip(group, value_on_grid(model, list(group.values()), self.method, greeks), strict=True))
        return [found[place] for place in range(len(claims))]

    def references(self, claims: Sequence[Claim]) -> list[Reference]:
        each = zip(self.value(claims), claims, self._step_corrections(claims), strict=True)
        return [_reference(valuation, claim.notional, correction) for valuation, claim, correction in each]

    def _step_corrections(self, claims: Sequence[Claim]) -> list[Estimate | None]:
        """Twice what halving the steps adds on the same paths. That is all of a first-order bias, and more than all
        of one of higher order."""
        paths = max(self.method.paths // _PATHS_FOR_EACH_PROBE, min(self.method.paths, 4096))
        probe = replace(self.method, paths=paths, generator="sobol", upper_bound=False)
        whole, halved = (self.using(method).value(claims) for method in (probe, HalvedSteps(**asdict(probe))))
        return [
            (fine._estimate - coarse._estimate) * 2 if fine._estimate and coarse._estimate else None
            for coarse, fine in zip(whole, halved, strict=True)
        ]

    def looks(self, most_paths: int | None) -> list[Self]:
        first = replace(self.method, upper_bound=True, **_FIT_TO_JUDGE)
        return [
            self.using(
                replace(
                    first, paths=paths, outer_paths=first.outer_paths << look, inner_paths=first.inner_paths << look
                )
            )
            for look, paths in enumerate(growing_paths(first.paths, most_paths))
        ]

    def remarks(self) -> list[str]:
        return [
            f"The job's {key} is {getattr(self.method, key)}, but our values use {ours}, for a smaller error."
            for key, ours in _FIT_TO_JUDGE.items()
            if getattr(self.method, key) != ours
        ]

    def for_differences(self) -> Self:
        return self.using(replace(self.method, upper_bound=False))

    def for_quotes(self) -> Self:
        return self.for_differences()


def _require_a_day_for_each_right(options: SwapOptions) -> None:
    """The simulation takes one decision at each time. Of a strip, that holds only of today's."""
    shared = options.times[1:][np.diff(options.times) <= SAME_TIME]
    if shared.size and (not options.strip or shared[0] <= SAME_TIME):
        raise InputError(
            f"two of its options fall on one day, at {shared[0]:.6g} years, which the LIBOR market model cannot take"
        )


def _reference(valuation: Valuation, notional: float, correction: Estimate | None) -> Reference:
    lower = valuation._estimate
    if lower is None:
        return Approximate(valuation.value, valuation.numerical_error or 0.0)
    upper = valuation._upper or lower
    if valuation.warning in _UNSEEN:
        upper += notional * _UNSEEN[valuation.warning] / lower.paths
    if correction is None:
        return Bracket(lower, upper)
    # The correction widens the bracket on the side that it points to.
    if correction.value * (upper.value - lower.value) < 0:
        return Bracket(lower + correction, upper)
    return Bracket(lower, upper + correction)
