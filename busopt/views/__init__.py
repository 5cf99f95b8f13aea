"""A result for people to read: what the terminal, the workbook and the page share."""
