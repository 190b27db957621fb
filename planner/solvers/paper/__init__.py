"""The heuristic of Ueda and Shigeno: batching (SP1), assignment (SP2) and operator repair."""
