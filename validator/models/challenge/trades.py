"""The kinds of trade that a pricer may declare, in groups that the battery treats alike."""

EUROPEAN_TRADES = ("zero-bond", "cap", "floor", "swaption")
"""The plain trades with no early exercise."""
SETTLEMENTS = {"par-yield-swaption": "cash-par-yield", "collateralised-swaption": "cash-collateralised"}
"""A request has these as a "swaption" with this settlement. They are declared apart, since a pricer that does not know
of settlement would ignore it."""
SWAPTIONS = ("swaption", *SETTLEMENTS)
DIGITALS = ("digital-cap", "digital-floor")
CMS_TRADES = ("cms-swap", "cms-cap", "cms-floor")
SMILE_TRADES = (*SETTLEMENTS, *DIGITALS, *CMS_TRADES)
FLOOR_OF = {"cap": "floor", "digital-cap": "digital-floor", "cms-cap": "cms-floor"}
SIDED_TRADES = (*SWAPTIONS, "bermudan", "cms-swap")
