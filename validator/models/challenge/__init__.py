"""The terms in which a model describes itself to `validator challenge`."""
