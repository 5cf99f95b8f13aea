"""Spreadsheet files, read with calamine and written with XlsxWriter."""
