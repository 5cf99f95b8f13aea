"""Spreadsheet files, read with calamine and written into a frame from XlsxWriter."""
