"""Markets for the tests of `validator market`, written as a user's files."""

from datetime import date

import numpy as np

from validator.contracts import days

OFFSETS = np.array([-200, -100, -50, -25, 0, 25, 50, 100, 200])
FLAT_CURVE = {"flat_forward": 0.04, "period": 1}
TODAY = date(2026, 12, 18)


def sabr_bp(expiry, offsets_bp=OFFSETS, alpha=90.0, rho=0.2, nu=0.3):
    """Hagan's normal volatilities for beta 0, which are free of arbitrage at such mild parameters."""
    z = np.where(offsets_bp == 0, 1e-6, -nu * offsets_bp / alpha)
    x = np.log((np.sqrt(1 - 2 * rho * z + z * z) + z - rho) / (1 - rho))
    return alpha * z / x * (1 + (2 - 3 * rho**2) * nu**2 * expiry / 24)


def sound_smiles(expiries=(1, 2, 3, 4, 5), tenors=(1, 2, 3, 4)):
    return {(expiry, tenor): sabr_bp(expiry, alpha=92.0 - tenor) for expiry in expiries for tenor in tenors}


def cube_text(smiles, offsets=OFFSETS, digits=4, heading="offset (bp),normal vol (bp)"):
    rows = [
        f"{expiry}Y,{tenor}Y,{offset},{vol:.{digits}f}"
        for (expiry, tenor), vols in smiles.items()
        for offset, vol in zip(offsets, vols, strict=True)
    ]
    return "\n".join([f"expiry,tenor,{heading}", *rows]) + "\n"


def matrix_text(expiries, tenors, vols):
    rows = [f"{expiry}Y," + ",".join(f"{vol:.2f}" for vol in row) for expiry, row in zip(expiries, vols, strict=True)]
    return "\n".join(["normal vol (bp)," + ",".join(f"{tenor}Y" for tenor in tenors), *rows]) + "\n"


def caps_text(by_end, strikes=(2, 3, 3.5, 4, 5, 6)):
    rows = [
        f"{end}Y,{strike},{vol:.3f}" for end, vols in by_end.items() for strike, vol in zip(strikes, vols, strict=True)
    ]
    return "\n".join(["maturity,strike (%),flat normal vol (bp)", *rows]) + "\n"


def sofr_fixings():
    """Ninety days to the day before TODAY, in percent, with a cut of 25 bp and a wobble of 1 bp."""
    dates = days.open_days(np.arange(np.datetime64("2026-08-01"), np.datetime64(TODAY)), "sofr")[-90:]
    return {str(day): (4.15 if place < 40 else 3.9) + place % 3 / 100 for place, day in enumerate(dates)}


def fixings_text(fixings):
    return "date,SOFR (%)\n" + "".join(f"{day},{rate:.2f}\n" for day, rate in fixings.items())


def unsettled(record):
    return {check.id.removeprefix("market/"): check for check in record.checks if check.verdict != "pass"}


def under(record, prefix):
    return [check for check in record.checks if check.id.startswith(f"market/{prefix}")]
