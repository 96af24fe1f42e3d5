"""`validator scenarios`: tests a set of risk-neutral scenarios. `validator generate` writes one."""
