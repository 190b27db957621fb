"""One cell as a date, a number or a name."""
