"""The market's usual method for each kind of trade, for a job that names no model."""
