"""From a problem to a verified plan."""

from planner.solvers import cpp_runtime

cpp_runtime.supply()  # before any module here imports Numba or OR-Tools
