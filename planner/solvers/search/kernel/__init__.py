"""The compiled part of the search: its data and its moves. `state` explains the data."""
