"""Suite bermudan: Pietersz and Pelsser (2004), Andersen (2000), and Longstaff and Schwartz (2001)."""

from validator.suites.bermudan import bracket, identities, one_factor, published_prices, swap_market, two_stock, vegas
from validator.suites.suite import Suite

SUITE = Suite(
    "bermudan",
    "Bermudan swaptions and their vega",
    [
        published_prices.andersen,
        published_prices.puts,
        identities.identities,
        identities.approximation,
        vegas.calibrations,
        vegas.vegas,
        swap_market.two_models,
        two_stock.two_stock,
        bracket.bracket,
        one_factor.engines,
        one_factor.on_hull_whites_smiles,
        one_factor.markov_functional,
    ],
)
