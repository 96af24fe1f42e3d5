"""`validator challenge`: puts a battery of cases to someone else's pricer."""
