"""Tables as LaTeX, in which a user's text stays text."""

from collections.abc import Sequence

from hearthstat.reporting.exhibits import Table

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
    | {"−": "$-$", "–": "--", "²": "$^2$", "†": r"\dag{}", "\n": " "}
)


def _type_size(table: Table) -> str:
    """The largest of three sizes at which the table fits between margins of 2.5 cm."""
    lines = [table.header, *(row for row in table.rows if len(row) > 1)]
    characters = sum(2 + max(map(len, column)) for column in zip(*lines, strict=True))
    return "footnotesize" if characters <= 110 else "scriptsize" if characters <= 122 else "tiny"


def to_latex(table: Table, title: str, notes: Sequence[str]) -> str:
    """A longtable to \\input; it needs the booktabs and longtable packages."""
    width = len(table.header)

    def line(cells: Sequence[str]) -> str:
        texts = [cell.translate(LATEX) for cell in cells]
        if len(texts) == 1 < width:
            return rf"\addlinespace\multicolumn{{{width}}}{{l}}{{\emph{{{texts[0]}}}}} \\"
        return " & ".join(texts) + r" \\"

    head = [r"\toprule", line(table.header), r"\midrule"]
    lines = [
        r"% Needs \usepackage{booktabs,longtable}",
        rf"\begingroup\{_type_size(table)}\setlength{{\tabcolsep}}{{4pt}}",
        rf"\begin{{longtable}}{{{'l' * table.stub}{'r' * (width - table.stub)}}}",
        rf"\caption{{{title.translate(LATEX)}}} \\",
        *head,
        r"\endfirsthead",
        *head,
        r"\endhead",
        *map(line, table.rows),
        r"\bottomrule",
        r"\end{longtable}",
        *(rf"\noindent {note.translate(LATEX)}\par" for note in notes),
        r"\endgroup",
    ]
    return "\n".join(lines) + "\n"
