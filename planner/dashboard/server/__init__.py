"""How the dashboard starts, and whom it answers."""
