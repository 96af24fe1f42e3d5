"""The limits of the tests on market data. docs/market.md gives the reason for each. All are decimals."""

# Of a price per unit of annuity: what doubles may lose in a sum of three.
ARITHMETIC = 1e-13
# A quote that is marked as the money is struck at the desk's forward, which may lie this far from ours.
FORWARD_GAP = 5e-4
# The usual step between traded strikes, and a hundredth of a basis point of the annuity.
TRADED_WIDTH, LEAST_TRADED_PRICE = 25e-4, 1e-6
# How far a volatility may lie beyond all that its neighbours suggest, as a share of that.
OUT_OF_LINE, OUT_OF_LINE_EARLY, EARLY_YEARS = 0.10, 0.25, 1.0
# The same for a curve's zero rate.
ZERO_RATE_OUT_OF_LINE = 25e-4
# Both widen where the nearest time is more than this multiple away, as 15 years is from 10.
USUAL_STEP = 1.5
REPRICING = 1e-8
# Just over a central bank's move of 75 bp, and well over one of 150 bp.
LARGE_MOVE, LARGEST_STEP = 80e-4, 200e-4
# In business days. An overnight rate is published on the next one, perhaps after the snapshot.
OLDEST_LAST_FIXING = 2
# Among every other time the limits are this much wider, beyond what the longer steps add.
THINNED_MARGIN = 2.5
# Of a volatility. Quotes that seem rounded by more than this, to two digits or fewer, were likely typed so.
COARSEST_ROUNDING = 0.03
