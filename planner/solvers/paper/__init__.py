"""The heuristic of Ueda and Shigeno: batching (SP1) and assignment (SP2), before the operator repair."""
