import numpy as np
import pytest
import QuantLib as ql

from tests.models.sabr.quantlib_grid import quantlib_time_values
from tests.models.sabr.real_cubes import fit_arguments, smiles_of
from validator.models.sabr.fit import fit_smiles
from validator.models.sabr.parameters import SabrParameters
from validator.models.sabr.pricing import general_time_values, time_values

BETA = 0.5


def handles(rows):
    return [[ql.QuoteHandle(ql.SimpleQuote(float(value))) for value in row] for row in rows]


class QuantLibCube:
    """On a flat curve at 4.5%, which leaves every quoted strike above 0."""

    def __init__(self, smiles):
        self.smiles, self.offsets = smiles, list(next(iter(smiles.values())))
        self.expiries, self.tenors = (
            [ql.Period(round(12 * years), ql.Months) for years in sorted(set(axis))]
            for axis in zip(*smiles, strict=True)
        )
        curve = ql.YieldTermStructureHandle(ql.FlatForward(0, ql.TARGET(), 0.045, ql.Actual365Fixed()))
        self.indices = [ql.EuriborSwapIsdaFixA(ql.Period(years, ql.Years), curve) for years in (2, 1)]
        money = np.array([quotes[0.0] for quotes in smiles.values()]).reshape(len(self.expiries), -1)
        self.money = ql.SwaptionVolatilityStructureHandle(
            ql.SwaptionVolatilityMatrix(
                ql.TARGET(),
                ql.Following,
                self.expiries,
                self.tenors,
                handles(money),
                ql.Actual365Fixed(),
                False,
                ql.Normal,
            )
        )
        self.spreads = handles(np.array(list(quotes.values())) - quotes[0.0] for quotes in smiles.values())
        self.guesses = handles([quotes[0.0] / 0.045**BETA, BETA, 0.4, 0.0] for quotes in smiles.values())

    def fitted(self):
        """With no second pass for the money, which QuantLib would otherwise add to its time."""
        fixed = [False, True, False, False]
        terms = self.expiries, self.tenors, self.offsets, self.spreads, *self.indices, False, self.guesses, fixed, False
        cube = ql.SabrSwaptionVolatilityCube(self.money, *terms)
        return np.array([list(row) for row in cube.sparseSabrParameters()])


def test_fit_of_the_sofr_cube(race, figure):
    smiles = smiles_of("sofr")
    peer = QuantLibCube(smiles)
    # Its rows run through the expiries first: tenor, expiry, alpha, beta, nu, rho, forward.
    theirs = peer.fitted().reshape(len(peer.tenors), len(peer.expiries), -1).transpose(1, 0, 2).reshape(len(smiles), -1)
    forwards, _, money, strikes, vols = fit_arguments(smiles, theirs[:, 6])

    def ours(engine="hagan-normal", beta=BETA):
        return fit_smiles(engine, forwards, theirs[:, 1], money, strikes, vols, vol_type="normal", beta=beta)

    fast, slow = race(ours, peer.fitted, rounds=10)
    their_vols = [
        [ql.sabrVolatility(float(strike), row[6], row[1], *row[2:6], ql.Normal) for strike in own]
        for row, own in zip(theirs.tolist(), strikes, strict=True)
    ]
    their_rms = np.sqrt(np.mean(np.square(np.subtract(their_vols, vols)), axis=1))
    assert len(ours().places) == len(smiles) == 98
    figure("SABR, the fit of 98 SOFR smiles: times QuantLib's cube", slow / fast, at_least=3)
    figure("  mean RMS error in bp, with the money exact", 1e4 * ours().rms.mean())
    figure("  QuantLib's, with the money free", 1e4 * their_rms.mean())


@pytest.mark.parametrize(("name", "rho", "target"), [("the integrals", 0.0, 50), ("the general method", -0.5, 10)])
def test_a_smile_of_exact_sabr(race, figure, name, rho, target):
    """Antonov and Spector's case 5. QuantLib has its default grid, though that is far the less accurate."""
    terms, strikes = (0.25, 0.6, rho, 0.3), np.linspace(0.2, 1.8, 9)
    arguments, theirs = (SabrParameters(*terms), 1, 10, [strikes]), []
    fast, slow = race(
        lambda: time_values("exact", *arguments),
        lambda: theirs.append(quantlib_time_values(*terms, 1, 10, strikes)),
        rounds=3,
    )
    values, errors = time_values("exact", *arguments)
    np.testing.assert_allclose(values, general_time_values(*arguments)[0], atol=1e-6)
    their_error = np.abs(theirs[-1] - values).max()
    assert errors.max() < their_error < 1e-3
    figure(f"Exact SABR, 9 strikes by {name}: times FdSabrVanillaEngine", slow / fast, at_least=target)
    figure("  its error over our estimated error", their_error / errors.max(), at_least=1)
