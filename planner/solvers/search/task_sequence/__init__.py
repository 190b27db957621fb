"""Annealing the order of the operators' tasks, for plants whose few operators are hardly ever idle."""
