"""From a problem to a verified plan."""

from planner.solvers.compiler import windows_runtime

windows_runtime.supply()  # before any module here imports Numba or OR-Tools
