"""Random numbers, parallel blocks of paths, and estimates with their errors."""
