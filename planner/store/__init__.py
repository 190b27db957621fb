"""Saved work, in an SQLite database in the user's data folder."""
