"""Options priced on the scenarios, beside their quotes."""
