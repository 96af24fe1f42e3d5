"""The kernels as compiled for the portable back end."""
