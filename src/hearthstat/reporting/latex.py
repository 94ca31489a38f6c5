"""Tables as LaTeX, in which a user's text stays text."""

from collections.abc import Sequence

from hearthstat.reporting.exhibits import INDENT, Table
from hearthstat.reporting.numbers import Entry, parts
from hearthstat.reporting.print_layout import GAP, TEXT_WIDTH, Column, fitted, text_width

SYMBOLS = {
    "α": "alpha", "β": "beta", "γ": "gamma", "δ": "delta", "ε": "varepsilon", "η": "eta",
    "θ": "theta", "λ": "lambda", "μ": "mu", "π": "pi", "ρ": "rho", "σ": "sigma", "τ": "tau",
    "φ": "phi", "χ": "chi", "Δ": "Delta", "Σ": "Sigma", "Φ": "Phi", "×": "times", "±": "pm",
    "≤": "leq", "≥": "geq", "≠": "neq", "≈": "approx", "→": "rightarrow", "√": "surd",
}  # fmt: skip
LATEX = str.maketrans(
    {mark: f"\\{mark}" for mark in "&%$#_{}"}
    | {mark: f"$\\{name}$" for mark, name in SYMBOLS.items()}
    | {mark: f"${mark}$" for mark in "<>|"}
    | {mark: f"{{{mark}}}" for mark in "[]*"}  # after \\ these would be read as its options
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"−": "$-$", "–": "--", "²": "$^2$", "†": r"\dag{}", "\n": " ", INDENT: r"\quad{}"}
)


def _text(text: str) -> str:
    return text.translate(LATEX)


def _lines(lines: Sequence[str], anchor: str, side: str) -> str:
    """Several lines in one cell, level with its row at the top or the bottom."""
    text = r"\\".join(map(_text, lines))
    return rf"\lines{{{anchor}}}{{{side}}}{{{text}}}" if len(lines) > 1 else text


def _alignment(column: Column) -> str:
    return {"text": "l", "wrapped": f"p{{{column.width:.0f}pt}}"}.get(column.kind, "r")


def _heading(column: Column) -> str:
    return _lines(column.heading, "b", "r" if _alignment(column) == "r" else "l")


def _cell(cell: Entry, column: Column) -> str:
    if column.kind == "beside":
        value, aside = map(_text, parts(cell))
        return rf"{value}\aside{{{column.aside_width:.0f}pt}}{{{aside}}}"
    if column.kind == "beneath":
        return _lines([part for part in parts(cell) if part], "t", "r")
    return r"\raggedright " * (column.kind == "wrapped") + _text(str(cell))


def _longtable(table: Table, columns: Sequence[Column], caption: str) -> list[str]:
    span = len(columns)
    end = r" \tabularnewline" if columns[-1].kind == "wrapped" else r" \\"  # \raggedright takes \\

    def line(row: Sequence[Entry], following: Sequence[str]) -> str:
        if len(row) == 1 < len(table.header):
            wide = text_width(str(row[0])) > 0.9 * TEXT_WIDTH
            shape = f"p{{{0.9 * TEXT_WIDTH:.0f}pt}}" if wide else "l"
            title = _text(str(row[0]))
            return rf"\addlinespace\multicolumn{{{span}}}{{{shape}}}{{\emph{{{title}}}}} \\*"
        cells = " & ".join(_cell(row[column.place], column) for column in columns)
        return cells + end + "*" * following[0].startswith(INDENT)  # The star bars a page break.

    head = [r"\toprule", " & ".join(map(_heading, columns)) + r" \\", r"\midrule"]
    return [
        rf"\begin{{longtable}}{{{''.join(map(_alignment, columns))}}}",
        rf"{caption} \\",
        *head,
        r"\endfirsthead",
        *head,
        r"\endhead",
        *map(line, table.cells, [*table.rows[1:], [""]]),
        r"\bottomrule",
        r"\end{longtable}",
    ]


def to_latex(table: Table, title: str, notes: Sequence[str]) -> str:
    """A longtable to \\input; it needs the booktabs and longtable packages."""
    first, *rest = fitted(table)
    lines = [
        r"% Needs \usepackage{booktabs,longtable}",
        rf"\begingroup\footnotesize\setlength{{\tabcolsep}}{{{GAP / 2:g}pt}}",
        r"\def\lines#1#2#3{\begin{tabular}[#1]{@{}#2@{}}#3\end{tabular}}",
        r"\def\aside#1#2{\ \makebox[#1][l]{#2}}",  # of one width, so that the numbers align
        *_longtable(table, first, rf"\caption{{{_text(title)}}}"),
    ]
    for columns in rest:
        lines.append(r"\addtocounter{table}{-1}")
        lines += _longtable(table, columns, rf"\caption[]{{{_text(title)}, continued}}")
    lines += [rf"\noindent{{\raggedright {_text(note)}\par}}" for note in notes]
    return "\n".join([*lines, r"\endgroup"]) + "\n"
