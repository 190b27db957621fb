"""From a file to a problem: formats (bytes to cells), cells, tables, and then what the tables mean."""
