"""A table written in each format, by other programs' libraries or from the format's description."""

import csv
import gzip
import struct
import zipfile

import numpy as np
import pandas as pd
import pyreadstat
import xlwt

NA_INTEGER = -(2**31)


class R:
    """A vector or list with attributes, serialised as "R Internals" describes version 2."""

    def __init__(self, values, **attributes):
        self.values = values
        self.attributes = {name.strip("_"): own for name, own in attributes.items()}

    def __bytes__(self):
        values = self.values
        if isinstance(values, np.ndarray):
            kind = 14 if values.dtype.kind == "f" else 13
            body = values.astype(">f8" if kind == 14 else ">i4").tobytes()
        elif values and isinstance(values[0], R):
            kind, body = 19, b"".join(map(bytes, values))
        else:
            kind, body = 16, b"".join(map(self._text, values))
        flags = kind | ("class" in self.attributes) << 8 | bool(self.attributes) << 9
        pairs = b"".join(
            struct.pack(">ii", 0x402, 1)
            + self._text(name)
            + bytes(own if isinstance(own, R) else R(own))
            for name, own in self.attributes.items()
        )
        end = struct.pack(">i", 254) if pairs else b""
        return struct.pack(">ii", flags, len(values)) + body + pairs + end

    @staticmethod
    def _text(text):
        if pd.isna(text):
            return struct.pack(">ii", 9, -1)
        return struct.pack(">ii", 0x8009, len(text.encode())) + text.encode()


def write_rds(path, rows, **columns):
    about = {"names": list(columns), "row.names": np.array([NA_INTEGER, -rows])}
    frame = R(list(columns.values()), **about, class_=["data.frame"])
    path.write_bytes(
        gzip.compress(b"X\n" + struct.pack(">iii", 2, 0x40200, 0x20300) + bytes(frame))
    )


def r_column(values):
    if values.dtype == "str":
        return R(list(values))
    if values.dtype.kind == "M":
        return R(((values - pd.Timestamp(0)).dt.days).to_numpy(float), class_=["Date"])
    if values.dtype.kind == "i":
        return R(values.fillna(-(2**63)).to_numpy("int64").view(float), class_=["integer64"])
    return R(values.to_numpy())


def xls(frame, path):
    book = xlwt.Workbook()
    sheet, day = book.add_sheet("data"), xlwt.easyxf(num_format_str="yyyy-mm-dd")
    for row, cells in enumerate([frame.columns, *frame.itertuples(index=False)]):
        for column, cell in enumerate(cells):
            if pd.notna(cell):
                sheet.write(row, column, cell, *[day] * isinstance(cell, pd.Timestamp))
    book.save(path)


def ods(frame, path):
    frame.astype(object).where(frame.notna(), None).to_excel(path, index=False, engine="odf")


def r_table(frame, path):
    """As write.table: spaces, quotes around text, and row names that have no heading."""

    def cell(value):
        if isinstance(value, str):
            return '"' + value.replace('"', '""') + '"'
        return "NA" if pd.isna(value) else str(value).removesuffix(" 00:00:00")

    rows = [(str(n), *row) for n, row in enumerate(frame.itertuples(index=False), start=1)]
    path.write_text("".join(" ".join(map(cell, row)) + "\n" for row in [frame.columns, *rows]))


def zipped(frame, path):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("data.txt", frame.to_csv(index=False, sep="|"))
        archive.writestr("codebook.csv", "name,meaning\nx,y\n")


def stata(frame, path):
    days = dict.fromkeys(frame.select_dtypes("datetime"), "td")
    texts = dict.fromkeys(frame.select_dtypes("str"), "")
    frame.fillna(texts).to_stata(path, write_index=False, version=118, convert_dates=days)


WRITERS = {
    "commas.csv": lambda frame, path: frame.to_csv(path, index=False),
    "quoted.csv": lambda frame, path: frame.to_csv(path, index=False, quoting=csv.QUOTE_ALL),
    "european.csv": lambda frame, path: frame.to_csv(
        path, index=False, sep=";", decimal=",", encoding="utf-8-sig", lineterminator="\r\n"
    ),
    "unicode.tsv": lambda frame, path: frame.to_csv(path, index=False, sep="\t", encoding="utf-16"),
    "packed.csv.gz": lambda frame, path: frame.to_csv(path, index=False),
    "table.txt": r_table,
    "a.zip": zipped,
    "a.parquet": lambda frame, path: frame.to_parquet(path),
    "a.rds": lambda frame, path: write_rds(
        path, len(frame), **{name: r_column(own) for name, own in frame.items()}
    ),
    "a.dta": stata,
    "a.sav": pyreadstat.write_sav,
    "a.xpt": pyreadstat.write_xport,
    "a.xlsx": lambda frame, path: frame.to_excel(path, index=False),
    "a.xls": xls,
    "a.ods": ods,
}
