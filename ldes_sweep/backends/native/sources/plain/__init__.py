"""A system from plain tables: a folder of them, a workbook, or DataFrames."""
