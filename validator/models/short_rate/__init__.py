"""Short rates driven by one Ornstein-Uhlenbeck process: Black-Karasinski and Hull-White."""
