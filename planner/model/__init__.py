"""The problem, the plan and the rules between them. Imports nothing else of the planner."""
