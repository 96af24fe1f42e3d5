"""Why a price differs: the usual slips, tried one at a time, and the first cash flow that differs."""
