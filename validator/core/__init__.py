"""What every layer uses: errors, arrays, estimates, settings, where work runs, and files written whole."""
