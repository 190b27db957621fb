"""Plans as Plotly figures."""
