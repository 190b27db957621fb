"""What each table means for the problem."""
