"""G2++: a short rate that is the sum of two Gaussian factors (Brigo and Mercurio, 2006, section 4.2)."""
