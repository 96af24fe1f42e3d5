"""`validator check`: revalues a job's trades and judges the values submitted for them."""
