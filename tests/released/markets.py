"""The [market] tables of the cases, and the files that they name. Every quote is made up."""

import math
from datetime import date, timedelta

TODAY, FIRST_FIXING = date(2026, 3, 11), date(2025, 12, 1)
PILLARS = [0.25, 0.5, 1, 2, 3, 5, 8]


def curve(level, slope=0.002, **more):
    # Rounded, so that the input is the same on every processor.
    factors = [round(math.exp(-(level + slope * time) * time), 10) for time in PILLARS]
    return {"times": PILLARS, "discount_factors": factors, **more}


def _fixings(last, *indices):
    days = [FIRST_FIXING + timedelta(days) for days in range((last - FIRST_FIXING).days + 1)]
    rows = [
        [str(day), *(f"{3 + 0.1 * place + day.toordinal() % 17 / 100:.2f}" for place in range(len(indices)))]
        for day in days
        if day.weekday() < 5
    ]
    return "\n".join(",".join(row) for row in [["date", *(f"{name} (%)" for name in indices)], *rows])


def _ore():
    quotes = {"MM/RATE/EUR/0D/1D": 0.03, "MM/RATE/EUR/2D/6M": 0.0325}
    for years in (1, 2, 3, 5, 8):
        quotes[f"IR_SWAP/RATE/EUR/2D/1D/{years}Y"] = 0.03 + 0.001 * years
        quotes[f"IR_SWAP/RATE/EUR/2D/6M/{years}Y"] = 0.0325 + 0.0011 * years
    for expiry in (1, 2, 3):
        for tenor in (1, 2, 3):
            quotes[f"SWAPTION/RATE_NVOL/EUR/{expiry}Y/{tenor}Y/ATM"] = 0.0095 - 0.0002 * expiry - 0.0001 * tenor
    return "\n".join(f"{TODAY:%Y%m%d} {key} {value:.6f}" for key, value in quotes.items())


INDICES = ("sofr", "sonia", "estr", "euribor-3m", "euribor-6m")
FILES = {
    "fixings.csv": _fixings(TODAY - timedelta(1), *INDICES),
    "fixings-with-today.csv": _fixings(TODAY, *INDICES),
    "par.csv": "instrument,tenor,par rate (%)\ndeposit,ON,3.1\nswap,6M,3.15\nswap,1Y,3.2\nswap,2Y,3.4\nswap,3Y,3.55\n"
    "swap,5Y,3.7\nswap,8Y,3.9",
    "par-euribor.csv": "tenor,par rate (%)\n1Y,3.45\n2Y,3.62\n3Y,3.8\n5Y,3.97\n8Y,4.15",
    "zeros.csv": "time,zero rate (%)\n0.5,3.1\n1,3.2\n2,3.4\n3,3.6",
    "swaptions-black.csv": "Black vol (%),1Y,2Y,3Y\n3M,25.5,24.4,23.6\n1Y,24.0,23.1,22.4\n2Y,23.2,22.2,21.5\n"
    "3Y,22.1,21.4,20.9",
    "swaptions-normal.csv": "normal vol (bp),1Y,2Y,3Y\n3M,88,87.5,86\n1Y,91,89.5,88\n2Y,92,90.5,89\n3Y,91.5,90,88.5",
    "caplets-black.csv": "reset,Black vol (%)\n0.25,22\n0.5,23\n1,25\n2,24.5\n3,23\n4,22\n5.5,21",
    "caplets-normal.csv": "reset,normal vol (bp)\n0.25,80\n0.5,84\n1,91\n2,94\n3,93\n4,91\n5.5,89",
    "caps-black.csv": "maturity,Black vol (%)\n1,23\n2,24.5\n3,24.2\n4,23.6\n5,23",
    "caps-normal.csv": "maturity,normal vol (bp)\n1,84\n2,90\n3,92\n4,92\n5,91",
    "ore.txt": _ore(),
    "premia.xml": """<data><delta delta="0.5"/>
<dismaturity>0</dismaturity><srmaturity>2 4 6 8 10</srmaturity><swaprate>3.2 3.4 3.55 3.65 3.7</swaprate>
<atmcapmaturity>0</atmcapmaturity><atmcapvolatility>23 25 24.8 24.5 24 23 22.5 22 21.5</atmcapvolatility>
<atmswapmaturity>2 4</atmswapmaturity><atmswapexpiry>2 4 6</atmswapexpiry>
<atmswapvolatility>24 23.1 23.2 22.2 22.1 21.4</atmswapvolatility>
</data>""",
}

PLAIN = {"curve": curve(0.03)}
NEGATIVE = {"curve": curve(-0.004, 0.001), "fixings": {"file": "fixings.csv", "unit": "percent"}}


def swaptions(vol_type):
    return {"swaption_vols": f"swaptions-{vol_type}.csv"}


def caplets(vol_type):
    return {"caplet_vols": {"file": f"caplets-{vol_type}.csv", "extrapolate": True}}


def caps(vol_type, **more):
    return {"caplet_vols": {"file": f"caps-{vol_type}.csv", "quotes": "caps", "extrapolate": True, **more}}


def dated(index, **more):
    return PLAIN | {"valuation_date": TODAY, "conventions": index, "fixings": "fixings.csv"} | more


PAR = {"file": "par.csv", "kind": "par"}
SOFR = dated("sofr")
EURIBOR = dated("euribor-6m", projection_curve=curve(0.032, 0.0021))
DATED = {
    "sofr": SOFR | {"curve": PAR},
    "sonia": dated("sonia", fixings="fixings-with-today.csv"),
    "estr": dated("estr"),
    "euribor-3m": dated("euribor-3m", spread=0.002),
    "euribor-6m": EURIBOR | {"curve": PAR, "projection_curve": PAR | {"file": "par-euribor.csv"}},
}
ORE = {"ore": "ore.txt", "conventions": "euribor-6m", "fixings": "fixings.csv"}
PREMIA = {"premia": {"file": "premia.xml", "caplets": "atm"}}
