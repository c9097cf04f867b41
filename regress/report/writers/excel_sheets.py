"""Where the cells of a table lie in a workbook."""

from dataclasses import dataclass

from xlsxwriter.utility import quote_sheetname, xl_range_abs

from regress.report.document import Table
from regress.report.writers.layout import groups


@dataclass(frozen=True)
class Sheet:
    table: Table
    name: str

    @property
    def first_row(self) -> int:
        return 1 if self.table.data else 3 if groups(self.table.columns) else 2

    def column(self, key: str) -> int:
        if key not in self.table.keys:
            raise ValueError(f"Table '{self.table.name}' has no column '{key}', only {self.table.keys}.")
        return self.table.keys.index(key)

    def stretch(self, key: str, rows: range | None) -> str:
        """A reference to rows of a column; empty if there are none."""
        every = range(len(self.table.rows))
        rows = every if rows is None else rows
        if not rows:
            return ""
        if rows.step != 1 or rows[0] not in every or rows[-1] not in every:
            raise ValueError(f"Table '{self.table.name}' has no consecutive rows {rows}.")
        column = self.column(key)
        cells = xl_range_abs(self.first_row + rows[0], column, self.first_row + rows[-1], column)
        return f"{quote_sheetname(self.name)}!{cells}"
