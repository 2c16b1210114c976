"""Tables as LaTeX, to \\input into a document that loads booktabs and longtable."""

from collections.abc import Iterator

from simstudy.reporting.formats.blocks import Page, Row, Table

# Brackets and stars are braced because a row that began with one would extend the \\ before it.
SPECIALS = str.maketrans(
    {letter: "\\" + letter for letter in "&%$#_{}"}
    | {letter: "{" + letter + "}" for letter in "[]*"}
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "\n": " ",
    }
)
LONG_TEXT = 32  # characters; a column of longer text wraps


def escape(text: str) -> str:
    return text.translate(SPECIALS)


def to_latex(page: Page) -> str:
    tables = ["\n".join(_lines(block)) for block in page.blocks if isinstance(block, Table)]
    return "\n\n".join([r"% Needs \usepackage{booktabs,longtable}.", *tables]) + "\n"


def _lines(table: Table) -> Iterator[str]:
    yield r"\begingroup\footnotesize\setlength{\tabcolsep}{5pt}"
    alignment = "".join(_alignment(table, at) for at in range(len(table.headings)))
    yield rf"\begin{{longtable}}{{{alignment}}}"
    yield rf"\caption{{{escape(table.title)}}} \\"
    for ending in (r"\endfirsthead", r"\endhead"):
        yield from _header(table)
        yield ending
    for position, row in enumerate(table.rows):
        if row.starts_group and position:
            yield r"\addlinespace"
        yield " & ".join(_cell(table, row, at) for at in range(len(row.cells))) + r" \\"
    yield r"\bottomrule"
    yield r"\end{longtable}"
    yield from (rf"\noindent {escape(note)}\par" for note in table.notes)
    yield r"\endgroup"


def _alignment(table: Table, column: int) -> str:
    if table.headings[column].numeric:
        return "r"
    long = any(len(row.cells[column]) > LONG_TEXT for row in table.rows)
    return r"p{0.3\linewidth}" if long else "l"


def _header(table: Table) -> Iterator[str]:
    yield r"\toprule"
    first, cells, rules = 1, [], ""
    for over, columns in table.spans():
        cells.append(rf"\multicolumn{{{columns}}}{{c}}{{{escape(over)}}}")
        rules += rf"\cmidrule(lr){{{first}-{first + columns - 1}}}" if over else ""
        first += columns
    if cells:
        yield " & ".join(cells) + r" \\ " + rules
    yield " & ".join(escape(heading.text) for heading in table.headings) + r" \\ \midrule"


def _cell(table: Table, row: Row, column: int) -> str:
    text = escape(row.cells[column])
    if table.headings[column].numeric and text.startswith("-") and text != "-":
        text = "$-$" + text[1:]
    if column in row.marks:
        text += rf"\rlap{{{escape(row.marks[column])}}}"
    return rf"\textit{{{text}}}" if row.muted and text else text
