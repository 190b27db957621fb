"""A problem and its plans as arrays, which all solvers share."""
