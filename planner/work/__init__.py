"""A plant's planning over time as one immutable value, and the actions that lead from one such value to the next."""
