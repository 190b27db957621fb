"""What the compiled kernels need from Numba."""
