"""A two-factor Gaussian model of bonds and caplets, written only to try the recipe in docs/architecture.md."""
