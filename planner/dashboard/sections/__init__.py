"""The sections of the pages Today, What if and Data."""
