"""Whether a plan obeys the rules, and why a problem has none that does."""
