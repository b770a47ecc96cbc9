import openpyxl
import pytest


@pytest.fixture
def saved(tmp_path):
    """Save text or bytes, and give the path."""

    def save(content, name="jobs.csv", encoding="utf-8"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return path

    return save


@pytest.fixture
def workbook(tmp_path):
    """Save sheets of rows. A cell may be a pair of a value and its number format."""

    def save(rows=None, **sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for title, sheet_rows in (sheets or {"Jobs": rows}).items():
            sheet = book.create_sheet(title)
            for number, row in enumerate(sheet_rows, start=1):
                for column, given in enumerate(row, start=1):
                    value, form = given if isinstance(given, tuple) else (given, None)
                    cell = sheet.cell(number, column, value)
                    cell.number_format = form or cell.number_format
        book.save(tmp_path / "jobs.xlsx")
        return tmp_path / "jobs.xlsx"

    return save
