"""The workbooks that we write: the export, the comparison and the template."""
