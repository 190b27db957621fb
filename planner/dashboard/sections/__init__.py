"""The sections of the pages Today, What if and Data. Each module has a `show`."""
