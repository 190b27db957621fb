"""A plan as tables, figures, dispatch lists, JSON and Excel."""
