"""Reference models. They know nothing of checks or reports."""
