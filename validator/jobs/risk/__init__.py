"""Deltas and vegas by quote, as a desk reports them."""
