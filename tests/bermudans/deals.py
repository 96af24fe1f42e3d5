from datetime import date

BERMUDAN = {"id": "a", "kind": "bermudan", "start": date(2027, 12, 20), "end": date(2035, 12, 20), "strike": 0.04}
HULL_WHITE = {"kind": "hull-white", "mean_reversion": 0.03}
FUNCTIONAL = {"kind": "markov-functional", "mean_reversion": 0.03}
G2 = {"kind": "g2", "a": 0.5, "sigma": 0.01, "b": 0.03, "eta": 0.011, "rho": -0.7}
OWN = {"basket": "trade"}
STRIKES = (-300, -200, -100, -50, 0, 50, 100, 200, 300)


def flat(*_):
    return 100.0


def sloped(expiry, tenor, offset):
    return 110 - 2 * expiry - 1.5 * tenor + 0.04 * offset + 6e-5 * offset**2
