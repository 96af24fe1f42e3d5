"""What was agreed: currency, legs, coupons, exercise and settlement. Frozen data, with no market in it."""
