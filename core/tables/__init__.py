"""The one reader for tables that people hand in: CSV, xlsx, xls and ods."""

from core.tables.cells import Cell
from core.tables.columns import Column, template
from core.tables.grid import Grid, read_grids
from core.tables.headers import read_table
from core.tables.import_result import ImportResult
from core.tables.rows import Row, Table

__all__ = ["Cell", "Column", "Grid", "ImportResult", "Row", "Table", "read_grids", "read_table", "template"]
