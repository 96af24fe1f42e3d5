"""Evidence folders: written whole, and checked against their manifest."""
