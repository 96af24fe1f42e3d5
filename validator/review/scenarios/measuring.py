"""Goes through a set, and gathers every mean that will be judged."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from validator.core.errors import InputError, located
from validator.core.naming import listed
from validator.evidence.comparison import Comparison
from validator.evidence.record import Section
from validator.market.quotes import CapletQuotes, SwaptionQuotes
from validator.market.smile_quotes import SwaptionCube
from validator.readers.scenarios.index_quotes import IndexQuote
from validator.readers.scenarios.options import ScenarioOptions
from validator.readers.scenarios.scenario_set import DEFLATOR, Key, title_of
from validator.readers.scenarios.target_correlations import Targets
from validator.review.scenarios.correlations import correlation_families
from validator.review.scenarios.family import Family
from validator.review.scenarios.holdings import follow_assets
from validator.review.scenarios.martingales import Martingale, martingale_of, pooled_over_dates, shift_of_curve
from validator.review.scenarios.options.estimates import PricedOptions
from validator.review.scenarios.options.indices import priced_index_options
from validator.review.scenarios.options.pooling import OptionTests
from validator.review.scenarios.options.swaptions import priced_caplets, priced_swaptions
from validator.review.scenarios.paths import Paths
from validator.review.scenarios.rolling import rolling_checks
from validator.review.scenarios.sections import INDEX_OPTIONS, OPTIONS
from validator.review.scenarios.steps import sides_by_curve, step_families


class Quotes(NamedTuple):
    """What the set is held to, besides its curve."""

    caplets: CapletQuotes | None = None
    swaptions: SwaptionQuotes | SwaptionCube | None = None
    index_options: list[IndexQuote] | None = None
    correlations: Targets | None = None


def martingales_of(paths: Paths, starts: dict[str, float]) -> list[Martingale]:
    """The deflator's is first."""
    if not paths.dates_of(DEFLATOR).size:
        raise InputError(f"the curve ends at {paths.curve.times[-1]:g} years, before the scenarios' first time")
    keys = [key for key in (DEFLATOR, *paths.scenarios.terms, *starts) if paths.dates_of(key).size]
    return [martingale_of(paths, key, starts[key] if isinstance(key, str) else 1.0) for key in keys]


@dataclass
class Measured:
    """The tests beyond the mean at each date."""

    families: list[Family] = field(default_factory=list)
    rolling: list[Comparison] = field(default_factory=list)
    options: list[OptionTests] = field(default_factory=list)
    quotes_left_out: int = 0
    not_tested: list[str] = field(default_factory=list)

    def add_pooled_means(self, paths: Paths, martingales: list[Martingale]) -> None:
        self.families += [family for one in martingales for family in pooled_over_dates(one)]
        self.families += shift_of_curve(paths, martingales)

    def add_steps(self, paths: Paths, martingales: list[Martingale], tolerance: float | None) -> None:
        by_curve = sides_by_curve(paths)
        unseen: dict[Key, float] = {
            one.key: one.jumps.unseen_losses(paths.draws.count) for one in martingales if isinstance(one.key, str)
        }
        for key, (holdings, never) in follow_assets(paths).items():
            self.families += step_families(paths, holdings, by_curve, tolerance, unseen.get(key, 0.0))
            self.rolling += rolling_checks(paths, holdings, tolerance)
            if never.size:
                self.not_tested.append(
                    f"The steps of the {title_of(key)} from time "
                    f"{listed([f'{t:.4g}' for t in paths.times[never]], 6)}: the next date is too far off, and no "
                    "later one prices the same bond."
                )

    def _add_options(
        self, section: Section, name: str, priced: PricedOptions, tolerance: float | None, prefix: str = ""
    ) -> None:
        reasons = [
            f"Quotes left out because {reason}: {listed(labels, 8)}." for reason, labels in priced.left_out.items()
        ]
        self.not_tested += reasons
        self.quotes_left_out += sum(map(len, priced.left_out.values()))
        if not priced.options and not prefix:
            raise InputError(" ".join([f"the {name}: no quote can be priced on the scenarios.", *reasons]))
        if not priced.options:
            return
        self.options.append(tests := OptionTests(section, name, priced.options, tolerance, prefix))
        self.families += [*tests.pooled(), tests.each, *([tests.cap()] if name == "caplets" else [])]

    def add_options(self, paths: Paths, quotes: Quotes, starts: dict[str, float], options: ScenarioOptions) -> None:
        for section, name, priced in _rate_options(paths, quotes, options):
            self._add_options(section, name, priced, options.option_tolerance)
        if quotes.caplets and quotes.caplets.strike is not None:
            self.not_tested.append(
                f"The smile: the volatilities quoted at {quotes.caplets.strike:g} are used at the money."
            )
        with located((options.index_vols or {}).get("file", "")):
            by_index = priced_index_options(paths, quotes.index_options, starts) if quotes.index_options else {}
            if by_index and not any(one.options for one in by_index.values()):
                reasons = dict.fromkeys(reason for one in by_index.values() for reason in one.left_out)
                raise InputError(f"no quote can be priced on the scenarios: {', or '.join(reasons)}")
        for index, priced in by_index.items():
            self._add_options(INDEX_OPTIONS, f"options on {index}", priced, options.option_tolerance, f"{index}/")

    def add_correlations(self, paths: Paths, targets: Targets, tolerance: float | None) -> None:
        if len(paths.times) < 2:
            raise InputError("correlations are of steps from one time to the next, but the set has only one time")
        self.families += correlation_families(paths, targets.pairs, tolerance)
        left_out = {
            "of drivers that the set does not hold": targets.unknown,
            "that have no target": targets.without_target,
        }
        self.not_tested += [f"The correlations {which}: {listed(own, 12)}." for which, own in left_out.items() if own]


def _rate_options(
    paths: Paths, quotes: Quotes, options: ScenarioOptions
) -> Iterator[tuple[Section, str, PricedOptions]]:
    if (quotes.caplets or quotes.swaptions) and not paths.scenarios.terms:
        raise InputError(f"{options.file}: holds no bonds, so no option can be priced on it")
    if quotes.caplets:
        if options.cap_period is None:
            raise InputError("caplet quotes need --cap-period: the years that each caplet's rate runs for")
        with located("the caplets"):
            priced = priced_caplets(paths, quotes.caplets, options.cap_period)
        yield OPTIONS["caplets"], "caplets", priced
    if quotes.swaptions:
        with located("the swaptions"):
            priced = priced_swaptions(paths, quotes.swaptions, options.fixed_period)
        yield OPTIONS["swaptions"], "swaptions", priced
