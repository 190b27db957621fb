"""Answers to a planner's questions about a plan. Long ones are generators, which yield all that they know so far."""
