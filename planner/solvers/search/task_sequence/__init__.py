"""Annealing the order of the operators' tasks, for plants whose few operators are hardly ever idle.

A busy operator has no gap for a moved task, so the usual moves seldom change the order of work. Annealing that order
alone, and deriving the rest, leaves far fewer ways to get stuck. A move retimes the rest of the list, so it suits only
small plants.
"""
