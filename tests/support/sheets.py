"""Files as planners save them."""

import csv
import io

import openpyxl


def rows_of(text):
    return list(csv.reader(io.StringIO(text)))


def workbook(path, **sheets):
    """A sheet is CSV text, whose numbers become numbers, or rows."""

    def cell(text):
        try:
            return float(text) if text[:2] != "00" else text
        except ValueError:
            return text or None

    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, content in sheets.items():
        sheet = book.create_sheet(name)
        for row in [map(cell, row) for row in rows_of(content)] if isinstance(content, str) else content:
            sheet.append(list(row))
    book.save(path)
    return path


def cells(path):
    return {sheet.title: [list(row) for row in sheet.values] for sheet in openpyxl.load_workbook(path)}


def saved(folder, name, text):
    (folder / name).write_bytes(text.encode() if isinstance(text, str) else text)
    return folder / name
