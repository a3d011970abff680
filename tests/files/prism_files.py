"""Invented tables in both of Prism's formats. A cell that ends in * is excluded."""

import csv
import io
import json
import zipfile
from dataclasses import dataclass, field
from itertools import zip_longest
from xml.sax.saxutils import escape


@dataclass
class Table:
    sets: dict  # by title, the subcolumns' cells
    x: list = field(default_factory=list)
    title: str = "Data 1"
    x_title: str = "Days"
    row_titles: list = field(default_factory=list)
    names: list = field(default_factory=list)  # per data set, the subcolumns' titles
    kind: tuple = ("XY", "xy")
    values: tuple = ("replicates", "y_replicates")


def _subcolumns(subcolumns):
    def cell(text):
        mark = ' Excluded="1"' if text.endswith("*") else ""
        return f"<d{mark}><TextAlign>{escape(text.rstrip('*'))}</TextAlign></d>"

    return "".join(f"<Subcolumn>{''.join(map(cell, each))}</Subcolumn>\n" for each in subcolumns)


def pzfx(*tables):
    parts = []
    for number, table in enumerate(tables):
        text = (
            f'<Table ID="T{number}" TableType="{table.kind[0]}" YFormat="{table.values[0]}">\n'
            f"<Title>{table.title}</Title>\n"
            f"<RowTitlesColumn>{_subcolumns([table.row_titles])}</RowTitlesColumn>\n"
        )
        if table.names:
            names = _subcolumns(zip_longest(*table.names, fillvalue=""))
            text += f'<SubColumnTitles OwnSet="1">{names}</SubColumnTitles>\n'
        if table.x:
            text += f"<XColumn><Title>{table.x_title}</Title>{_subcolumns([table.x])}</XColumn>\n"
        for title, subcolumns in table.sets.items():
            text += f"<YColumn><Title>{escape(title)}</Title>{_subcolumns(subcolumns)}</YColumn>\n"
        parts.insert(0, f"{text}</Table>\n")  # only the sequence gives their order
    order = "".join(f'<Ref ID="T{number}"/>' for number in range(len(tables)))
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        '<GraphPadPrismFile xmlns="http://graphpad.com/prism/Prism.htm" PrismXMLVersion="5.00">\n'
        f"<TableSequence>{order}</TableSequence>\n{''.join(parts)}</GraphPadPrismFile>\n"
    ).encode()


def _data_set(title, subcolumns):
    ranges = []
    for place, cells in enumerate(subcolumns):
        rows = [row for row, cell in enumerate(cells) if cell.endswith("*")]
        marks = [{"rows": f"{row}~{row}", "attributes": ["EXCLUDED"]} for row in rows]
        ranges.append({"range": str(place), "replicate": {"cellAttributes": marks}})
    return {"title": {"string": title}, "replicate ranges": ranges}


def prism(*tables):
    members = {"document.json": {"sheets": {"data": [f"S{n}" for n in range(len(tables))]}}}
    for n, table in enumerate(tables):
        about = {"uid": f"T{n}", "format": table.kind[1], "dataFormat": table.values[1]}
        about |= {"rowTitlesDataSet": "R", "dataSets": []}
        columns = [table.row_titles]
        if table.x:
            about["xDataSet"] = f"X{n}"
            members[f"data/sets/X{n}.json"] = _data_set(table.x_title, [table.x])
            columns.append(table.x)
        for place, (title, subcolumns) in enumerate(table.sets.items()):
            about["dataSets"].append(f"Y{n}-{place}")
            members[f"data/sets/Y{n}-{place}.json"] = _data_set(title, subcolumns)
            columns += subcolumns
        if table.names:
            about["subcolumnTitlesDataSet"] = f"N{n}"
            titles = [
                {
                    "column": c,
                    "replicates": [{"replicate": r, "name": v} for r, v in enumerate(own)],
                }
                for c, own in enumerate(table.names)
            ]
            members[f"data/sets/N{n}.json"] = {"titles": titles}
        members[f"data/sheets/S{n}/sheet.json"] = {"title": table.title, "table": about}
        rows = zip_longest(*columns, fillvalue="")
        csv.writer(text := io.StringIO()).writerows([c.rstrip("*") for c in row] for row in rows)
        members[f"data/tables/T{n}/data.csv"] = text.getvalue()
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, member in members.items():
            archive.writestr(name, member if isinstance(member, str) else json.dumps(member))
    return file.getvalue()
