"""Blocks as LaTeX, to \\input into a document that loads booktabs and longtable."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import pairwise

from simstudy.reporting.formats.blocks import Page, Row, Section, Table
from simstudy.reporting.formats.latex_widths import Layout, fits, layout, length, wrapped
from simstudy.reporting.formats.panels import outline, panels

# Brackets and stars are braced because a row that began with one would extend the \\ before it.
SPECIALS = str.maketrans(
    {letter: "\\" + letter for letter in "&%$#_{}"}
    | {letter: "{" + letter + "}" for letter in "[]*`"}
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        '"': r"\texttt{\char34}",
    }
    | dict.fromkeys([*map(chr, range(32)), "\x7f"], " ")
)
SHORT = 16  # rows, that stay on one page
LONGEST_WORD = 200.0  # points, in a paragraph


def escape(text: str) -> str:
    return re.sub("-(?=-)", "-{}", text.translate(SPECIALS))


def to_latex(page: Page, name: str) -> str:
    """Without its figures. A table's label is tab:, then the name and its title, with hyphens."""
    parts, labels = [r"% Needs \usepackage{booktabs,longtable}."], Counter[str]()
    for block in page.blocks:
        if isinstance(block, Table):
            label = "-".join(re.findall("[a-z0-9]+", f"{name} {block.title}".lower())[:8])
            labels[label] += 1
            label += f":{labels[label]}" if labels[label] > 1 else ""
            parts.append("\n".join(_table(block, f"tab:{label}")))
        elif isinstance(block, Section):
            parts += _section(block)
        elif isinstance(block, str):
            parts.append(_paragraph(block) + r"\smallskip")
    return "\n\n".join(parts) + "\n"


def _paragraph(text: str) -> str:
    return rf"{{\sloppy\noindent {_breakable(text, LONGEST_WORD)}\par}}"


def _section(section: Section) -> Iterator[str]:
    yield rf"\subsection*{{{escape(section.title)}}}"
    yield from (_paragraph(text) + r"\smallskip" for text in section.paragraphs)
    if section.listing:
        lines = [
            "~" * (len(line) - len(line.lstrip(" "))) + _breakable(line, LONGEST_WORD) + r"\par"
            for line in section.listing.splitlines()
        ]
        yield "\n".join([r"{\footnotesize\ttfamily\raggedright", *lines, "}"])


def _breakable(text: str, width: float) -> str:
    """With places to break each word that is wider than this."""

    def broken(word: str) -> str:
        pieces = re.findall(r"[^/]{1,6}/?|/", word) if length(word) > width else [word]
        return r"\allowbreak{}".join(map(escape, pieces))

    return " ".join(map(broken, text.split()))


def _table(table: Table, label: str) -> Iterator[str]:
    """The panels of one that is too wide share its number."""
    yield r"\begingroup\footnotesize"
    widest = outline(table, length)
    for position, panel in enumerate(panels(table, length, fits)):
        laid = layout(widest if panel is table else outline(panel, length))
        title = _breakable(table.title, LONGEST_WORD)
        if position:
            yield r"\addtocounter{table}{-1}"
        yield rf"\setlength{{\tabcolsep}}{{{laid.gap}pt}}"
        alignment = "".join("r" if heading.numeric else "l" for heading in panel.headings)
        yield rf"\begin{{longtable}}{{{alignment}}}"
        if position:
            yield rf"\caption[]{{{title} (continued)}} \\"
        else:
            yield rf"\caption{{{title}}}\label{{{label}}} \\"
        for ending in (r"\endfirsthead", r"\endhead"):
            yield from _header(panel, laid)
            yield ending
        held = _held(panel.rows)
        for at, row in enumerate(panel.rows):
            if row.starts_group and at:
                yield r"\addlinespace"
            cells = map(partial(_cell, panel, laid, row), range(len(row.cells)))
            yield " & ".join(cells) + (r" \\*" if at in held else r" \\")
        yield r"\bottomrule"
        yield r"\end{longtable}"
    yield from map(_paragraph, table.notes)
    yield r"\endgroup"


def _held(rows: Sequence[Row]) -> set[int]:
    """The rows that no page ends after: those of a short table or group, and any above a muted one."""
    starts = [0, *(at for at, row in enumerate(rows) if row.starts_group and at), len(rows)]
    spans = [(0, len(rows))] if len(rows) <= SHORT else pairwise(starts)
    within = {at for start, end in spans if end - start <= SHORT for at in range(start, end - 1)}
    return within | {at - 1 for at, row in enumerate(rows) if row.muted}


def _header(table: Table, laid: Layout) -> Iterator[str]:
    yield r"\toprule"
    first, cells, rules = 0, [], ""
    for over, columns in table.spans():
        stacked = _stacked(over, laid.room(first, columns), "c")
        cells.append(rf"\multicolumn{{{columns}}}{{c}}{{{stacked}}}")
        rules += rf"\cmidrule(lr){{{first + 1}-{first + columns}}}" if over else ""
        first += columns
    if cells:
        yield " & ".join(cells) + r" \\ " + rules
    headings = (
        _stacked(heading.text, width, "r" if heading.numeric else "l")
        for heading, width in zip(table.headings, laid.widths, strict=True)
    )
    yield " & ".join(headings) + r" \\ \midrule"


def _stacked(text: str, width: float, alignment: str) -> str:
    lines = [escape(line) for line in wrapped(text, width)]
    if len(lines) < 2:
        return "".join(lines)
    body = r"\\".join(lines)
    return rf"\begin{{tabular}}[b]{{@{{}}{alignment}@{{}}}}{body}\end{{tabular}}"


def _cell(table: Table, laid: Layout, row: Row, column: int) -> str:
    cell, width = row.cells[column], laid.widths[column]
    boxed = length(cell) > width
    text = _breakable(cell, width) if boxed else escape(cell)
    if table.headings[column].numeric and text.startswith("-") and text != "-":
        text = "$-$" + text[1:]
    if column in row.marks:
        text += rf"\rlap{{\textsuperscript{{{escape(row.marks[column])}}}}}"
    if row.muted and text:
        text = rf"\textsl{{{text}}}"
    return rf"\parbox[t]{{{width:.0f}pt}}{{\raggedright {text}\strut}}" if boxed else text
