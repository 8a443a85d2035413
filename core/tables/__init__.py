"""The one reader for tables that people hand in: CSV, xlsx, xls and ods."""

from core.tables.grid import Cell, Grid, read_grids
from core.tables.rows import Column, Outcome, Row, Table, read_table, template

__all__ = ["Cell", "Column", "Grid", "Outcome", "Row", "Table", "read_grids", "read_table", "template"]
