"""Workbooks (.xlsx, .xlsm, .xlsb, .xls, .ods) to sheets of cells, through calamine.

calamine returns values only. For .xlsx the sheets' XML is also scanned for what the values hide: a size
that would exhaust memory, formulas that were never calculated, error cells and percent formats.
"""

import html
import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from regress.errors import InputError, suggestion
from regress.loaders.sheets import (
    LARGEST_UNPACKED,
    Cell,
    Sheet,
    Unreadable,
    check_size,
    column_index,
    place,
)

_ZIP, _COMPOUND_FILE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_NO_VALUE = Unreadable(
    "the cell holds a formula whose value was never calculated. "
    "Open the workbook in Excel or LibreOffice, recalculate it and save it."
)
_FILLED_CELL = re.compile(rb' r="([A-Z]+)(\d+)"[^<>]*(?<!/)>')
_CELL = re.compile(
    rb"<(?:\w+:)?c( [^<>]*)(?<!/)>(<(?:\w+:)?f\b[^<>]*>(?:[^<]*</[\w:]+>)?)?(?:<(?:\w+:)?v>([^<]*))?"
)

_CHUNK = 1_000_000

Position = tuple[int, int]


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _COMPOUND_FILE))


@contextmanager
def _damage_refused(file: str) -> Iterator[None]:
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in calamine is not an Exception
        locked = "password" in f"{type(error).__name__} {error}".lower()
        cause = "is protected by a password" if locked else "is damaged, or is not a workbook"
        raise InputError(f"{file}: {cause}. Save it again from Excel as a plain .xlsx file.") from error


def _elements(xml: bytes, tag: str) -> list[dict[str, str]]:
    """The attributes of each element of that name."""
    found = re.findall(rf"<(?:\w+:)?{tag}\s([^<>]*)", xml.decode(errors="replace"))
    return [
        {key: html.unescape(value) for key, value in re.findall(r'(\w+)="([^"]*)"', text)} for text in found
    ]


class _Xlsx:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self.archive = archive
        book = archive.read("xl/workbook.xml")
        links = _elements(archive.read("xl/_rels/workbook.xml.rels"), "Relationship")
        targets = {link["Id"]: posixpath.join("/xl", link["Target"])[1:] for link in links}
        self.parts = {sheet["name"]: targets[sheet["id"]] for sheet in _elements(book, "sheet")}
        # Programs that write formulas without calculating them store 0 and ask for a recalculation.
        self.uncalculated = b'fullCalcOnLoad="1"' in book
        styles = archive.read("xl/styles.xml") if "xl/styles.xml" in archive.namelist() else b""
        percent = {"9", "10"} | {
            style["numFmtId"]
            for style in _elements(styles, "numFmt")
            if "%" in re.sub(r'"[^"]*"|\\.', "", style.get("formatCode", ""))
        }
        formats = _elements(styles.partition(b"cellXfs")[2].partition(b"cellXfs")[0], "xf")
        self.percent = {
            str(i).encode() for i, style in enumerate(formats) if style.get("numFmtId") in percent
        }

    def corrections(self, name: str, where: str) -> dict[Position, Cell]:
        """The cells whose bare value would mislead. Refuses a sheet that spans too many cells."""
        xml = self.archive.read(self.parts[name])
        letters, height = set(), 0
        for start in range(0, len(xml), _CHUNK):  # in pieces, to keep the list of matches small
            found = _FILLED_CELL.findall(xml, start, start + _CHUNK + 1000)
            letters |= {column for column, _ in found}
            height = max(height, *map(int, {row for _, row in found}), 0)
        check_size(where, height, max((column_index(text.decode()) + 1 for text in letters), default=0))
        corrections: dict[Position, Cell] = {}
        if not self.percent and not any(mark in xml for mark in (b"f>", b"<f ", b":f ", b't="e"')):
            return corrections
        for match in _CELL.finditer(xml):
            attributes, formula, value = match.groups()
            kind, style = re.search(rb' t="(\w+)"', attributes), re.search(rb' s="(\d+)"', attributes)
            is_number = not kind or kind[1] == b"n"
            if kind and kind[1] == b"e" and value:
                cell = value.decode()
            elif formula and is_number and (not value or (value == b"0" and self.uncalculated)):
                cell = _NO_VALUE
            elif style and style[1] in self.percent and is_number and value:
                cell = f"{100 * float(value):.14e}%"
            else:
                continue
            if at := re.search(rb' r="([A-Z]+)(\d+)"', attributes):
                corrections[int(at[2]) - 1, column_index(at[1].decode())] = cell
        return corrections


def _check_ods(xml: bytes, file: str) -> None:
    """Refuse filled cells that lie, or are repeated, past the limits."""
    for table in xml.split(b"<table:table ")[1:]:
        top = height = width = 0
        for row in table.split(b"<table:table-row")[1:]:
            repeated = re.match(rb'[^>]*rows-repeated="(\d+)"', row)
            top += int(repeated[1]) if repeated else 1
            if (last := row.rfind(b"value-type=")) >= 0:
                filled = row[: row.find(b">", last)]
                repeats = sum(int(count) - 1 for count in re.findall(rb'columns-repeated="(\d+)"', filled))
                height, width = top, max(width, filled.count(b"<table:table-cell") + repeats)
        check_size(file, height, width)


def _cell(value: Any) -> Cell:
    if isinstance(value, str):
        return value.strip()
    return float(value) if type(value) is int else str(value)


class Workbook:
    def __init__(self, content: bytes, file: str) -> None:
        from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

        self.file, self._xlsx = file, None
        with _damage_refused(file):
            if content.startswith(_ZIP):
                archive = zipfile.ZipFile(io.BytesIO(content))
                if (size := sum(part.file_size for part in archive.infolist())) > LARGEST_UNPACKED:
                    raise InputError(
                        f"{file}: unpacks to {size // 10**6:,} MB, and the limit is "
                        f"{LARGEST_UNPACKED // 10**6:,} MB. Split the workbook."
                    )
                if "xl/workbook.xml" in archive.namelist():
                    self._xlsx = _Xlsx(archive)
                elif "content.xml" in archive.namelist():
                    _check_ods(archive.read("content.xml"), file)
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(content))
            sheets = [sheet for sheet in self._book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        self.names = [sheet.name for sheet in sheets]
        self.hidden = {sheet.name for sheet in sheets if sheet.visible != SheetVisibleEnum.Visible}

    def sheet(self, name: str) -> Sheet:
        where = place(self.file, name)
        with _damage_refused(self.file):
            corrections = self._xlsx.corrections(name, where) if self._xlsx else {}
            source = self._book.get_sheet_by_name(name)
            ends = [*corrections, *([source.end] if source.end else [])]
            height, width = (max((end[axis] + 1 for end in ends), default=0) for axis in (0, 1))
            check_size(where, height, width)
            values = source.to_python(skip_empty_area=False) if source.end else []
            merged = source.merged_cell_ranges or []
        rows = [[value if type(value) is float else _cell(value) for value in row] for row in values]
        rows += [[] for _ in range(height - len(rows))]
        for row in rows:
            row.extend([""] * (width - len(row)))
        for (number, index), cell in corrections.items():
            rows[number][index] = cell
        for (top, left), (bottom, right) in merged:
            # A cell merged downwards holds for each of its rows. One merged sideways stays where it
            # starts, as in a CSV file.
            if top < height and left < width and right == left:
                for row in rows[top + 1 : bottom + 1]:
                    row[left] = rows[top][left]
        return Sheet(self.file, name, rows)


def chosen_sheets(book: Workbook, wanted: list[str]) -> Iterator[str]:
    for text in wanted:
        matches = [name for name in book.names if name == text] or [
            name
            for number, name in enumerate(book.names, 1)
            if text.strip().lower() in (name.lower(), str(number))
        ]
        if not matches:
            raise InputError(f"{book.file}: has no sheet '{text}'. {suggestion(text, book.names)}")
        yield matches[0]
