"""Imports a file as a caller does: with a query such as `map=Zed:after&set=direction:buy`."""

import io
from urllib.parse import parse_qs

import xlsxwriter

import solver
from solver import formats
from solver.formats.reading import Hints


def imported(file, query=""):
    given = {name: values if name in ("map", "set") else values[0] for name, values in parse_qs(query).items()}
    return formats.import_file(file.encode() if isinstance(file, str) else file, Hints(**given))


def solved(file, query=""):
    result = solver.solve(imported(file, query).document, options={"threads": 1})
    assert result["outcome"] == "optimal"
    return result


def workbook(decorate=None, **tabs):
    data = io.BytesIO()
    with xlsxwriter.Workbook(data, {"in_memory": True, "default_date_format": "dd/mm/yyyy hh:mm"}) as book:
        for name, rows in tabs.items():
            sheet = book.add_worksheet(name)
            for at, row in enumerate(rows):
                sheet.write_row(at, 0, row)
        if decorate:
            decorate(book)
    return data.getvalue()
