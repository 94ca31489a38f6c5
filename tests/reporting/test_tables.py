import re
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest

from hearthstat.reporting.exhibits import INDENT, Cell, Table, estimates, grid
from hearthstat.reporting.latex import to_latex
from hearthstat.reporting.publish import with_key
from hearthstat.reporting.words import Number, stated, verdict

FITS = pd.DataFrame(
    {
        "term": ["Age", "Size", "Age"],
        "model": ["A", "A", "B"],
        "estimate": [0.1234, -250.4, 0.2],
        "std_error": [0.012, 31.0, np.nan],
        "truth": [0.1, np.nan, 0.1],
    }
)
CELLS = estimates(FITS, FITS["term"], FITS["model"])


def table(header, rows):
    return Table("t", "Title", "Note.", pd.DataFrame(), header, rows)


def test_a_truth_that_rival_models_share_takes_the_last_column():
    shown = table(*grid([*CELLS, Cell("Observations", "B", "9")], one_truth=True))
    assert shown.cells[0][1].value == 0.1234 and shown.cells[0][1].error == 0.012
    assert (shown.header, shown.rows) == (
        ["", "A", "B", "Truth"],
        [
            ["Age", "0.123 (0.012)", "0.200 (n/a)", "0.100"],
            ["Size", "−250 (31)", "–", "–"],
            ["Observations", "–", "9", ""],
        ],
    )


def test_a_truth_for_each_cell_takes_a_row_beneath():
    header, rows = grid(CELLS)
    assert header == ["", "A", "B"] and [row[0] for row in rows] == [
        "Age",
        f"{INDENT}Truth",
        "Size",
    ]


def test_rows_that_share_a_label_are_both_kept():
    cells = [Cell("Other", "A", "1", "Goods"), Cell("Other", "A", "2", "Goods")]
    assert grid(cells)[1] == [["Goods"], ["Other", "1"], ["Other", "2"]]


def test_only_an_error_of_zero_is_shown_as_zero():
    assert [str(Number(1, 2, error)) for error in (0.001, 0)] == ["1.00 (<0.01)", "1.00 (0.00)"]


def test_a_note_explains_the_marks_that_its_table_has():
    note = with_key(table(*grid(CELLS)))
    assert all(mark in note for mark in ("Truth is", "A dash", "(n/a) marks"))
    assert with_key(table(*grid(CELLS[1:2]))) == "Note."


def test_estimates_and_tests_in_a_sentence():
    assert stated(FITS.iloc[0]) == "0.12 (s.e. 0.01; truth 0.10)"
    assert stated(FITS.iloc[1], 0, "pesetas") == "−250 pesetas (s.e. 31)"
    assert verdict(1e-5) == "rejected at 5% (p < 0.001)"
    assert verdict(0.05) == "not rejected at 5% (p = 0.050)"


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
@pytest.mark.parametrize("columns", [2, 6, 20])
def test_a_wide_table_fits_an_article_page_and_keeps_every_number(tmp_path, columns):
    header = ["", *(f"A rather long heading {k}" for k in range(columns))]
    numbers = [f"−{k}.375" for k in range(columns)]
    row = ["A label " * 12, *(f"{number} (0.125)" for number in numbers)]
    latex = to_latex(table(header, [["A subheading " * 12], row]), "Title", ["Note."])
    assert re.findall(r"\d+\.375", latex) == [number[1:] for number in numbers]
    preamble = r"\documentclass{article}\usepackage{booktabs,longtable}\begin{document}"
    (tmp_path / "d.tex").write_text(preamble + latex + r"\end{document}")
    done = subprocess.run(["pdflatex", "-halt-on-error", "d"], cwd=tmp_path, capture_output=True)
    assert done.returncode == 0 and b"Overfull" not in done.stdout, done.stdout[-1500:]
