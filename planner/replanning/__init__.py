"""Changes to a plan that exists: edits by hand, pins, and the morning's replanning."""
