"""Ruin and recreate under simulated annealing, over blocks, machines and operator timing together."""
