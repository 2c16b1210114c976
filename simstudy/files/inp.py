"""Program MARK's input files: encounter histories, and the recovery matrix form."""

import json
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from simstudy.core import limits
from simstudy.core.contracts import ColumnUse, RowUse
from simstudy.core.errors import InputError, counted, quoted
from simstudy.core.groups import Group
from simstudy.core.schema import BadKey, validate
from simstudy.core.source import ReadOptions
from simstudy.files.ledger import Ledger

STATEMENT = re.compile(r"[^;\s][^;]*;?")
RECORD = re.compile(
    r"^[ \t]*(?:/\*|recovery\s+matrix|[01.]{2,}(?:[ \t]+-?[\d.]+)+[ \t]*;)", re.M | re.I
)
MATRIX = re.compile(r"recovery\s+matrix(?:\s+group\s*=\s*(\d{1,3}))?", re.IGNORECASE)
LABEL = re.compile(r"glabel\s*\(\s*(\d{1,3})\s*\)\s*=\s*(.+)", re.IGNORECASE | re.DOTALL)
COMMENTED_LABEL = re.compile(
    r"group ?(\d{1,3}) ?= ?([^\n=;*]{1,80}?)[ .,]*(?=group ?\d+ ?=|[\n;]|$)", re.IGNORECASE
)
COMMENTED_GROUPS = re.compile(r"\bgroups ?= ?(\d{1,3})\b", re.IGNORECASE)
QUOTED_LABEL = re.compile(r'^ group (\d{1,3}) = ("(?:[^"\\\n]|\\.)*") $', re.MULTILINE)
PLAIN_NAME = re.compile(r"[^\W_](?:[\w +()-]{0,70}[\w+)-])?")
SETTING = re.compile(r"\b(groups|icovar)\s*=\s*(\d{1,3})\b", re.IGNORECASE)
INTERVALS = re.compile(r"time\s+intervals?\s+(.+)", re.IGNORECASE | re.DOTALL)
WHOLE = re.compile(r"[+-]?\d{1,18}(?:\.0*)?", re.ASCII)
REAL = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?|\.", re.ASCII | re.IGNORECASE)


class Record(NamedTuple):
    line: int
    words: tuple[str, ...]


@dataclass
class MarkFile:
    name: str
    ledger: Ledger
    groups: list[str] = field(default_factory=list)
    histories: list[tuple[int, str, list[int]]] = field(default_factory=list)
    """Each history's line, its text, and its frequency in each group."""
    matrices: list[list[tuple[int, list[int]]]] = field(default_factory=list)
    """For each group, each row's line and counts. The last row holds the numbers banded."""
    comments: str = ""
    stated: dict[str, list[str]] = field(default_factory=dict)
    """What its statements say, such as groups=2 after proc chmatrix."""

    @property
    def notes(self) -> list[str]:
        return self.ledger.notes

    def error(self, line: int, message: str) -> InputError:
        return InputError(f"{self.name}, line {line}: {message}")

    def commented(self, key: str) -> list[str]:
        """The words after `key =` in a comment, which is where our own files keep what MARK's lack."""
        found = re.search(rf"^\s*{key} = (.*)$", self.comments, re.MULTILINE)
        return found[1].split() if found else self.stated.get(key, []) if key == "intervals" else []

    def with_comments(self, options: ReadOptions, *keys: str) -> ReadOptions:
        """The options, with these taken from comments where the user gave none."""
        given = {
            key: words
            for key in keys
            if not getattr(options, key) and (words := self.commented(key))
        }
        single = {key: words if key == "intervals" else words[0] for key, words in given.items()}
        try:
            return validate(ReadOptions, dict(options) | single)
        except BadKey as fault:
            raise InputError(f"{self.name}: the comment '{fault.path[0]} = ...': {fault}") from None


def looks_like_inp(text: str, name: str) -> bool:
    """The name counts only if some line ends as a MARK record does."""
    start = text[:20_000]
    named = name.lower().endswith(".inp") and re.search(r";\s*(?:$|/\*)", start, re.MULTILINE)
    return bool(named or RECORD.search(start))


def parse_inp(text: str, name: str, ledger: Ledger) -> MarkFile:
    """--groups has the groups' names, or their number alone. Without it they are inferred."""
    groups = ledger.option("groups")
    if text.count(";") > limits.DATA_LINES:
        raise InputError(f"{name}: is over the limit of {limits.DATA_LINES:,} records. Split it.")
    file = MarkFile(name, ledger)
    text = _without_comments(text, file)
    labels = {int(number): label for number, label in COMMENTED_LABEL.findall(file.comments[:5000])}
    labels |= {
        int(number): _unquoted(label) for number, label in QUOTED_LABEL.findall(file.comments)
    }
    records: list[Record] = []
    matrices: dict[int, list[Record]] = {}
    target, repeats = records, {}
    for line, statement in _statements(text, file):
        if statement[0].isalpha():
            if matrix := MATRIX.fullmatch(statement):
                if (number := int(matrix[1] or len(matrices) + 1)) in matrices:
                    raise file.error(line, f"group {number} has a second matrix. Keep one.")
                target = matrices[number] = []
                continue
            if label := LABEL.fullmatch(statement):
                labels[int(label[1])] = " ".join(label[2].split())
                continue
            if intervals := INTERVALS.fullmatch(statement):
                file.stated["intervals"] = intervals[1].split()
                continue
            if statement.lower().startswith("proc "):
                file.stated |= {key.lower(): [value] for key, value in SETTING.findall(statement)}
                continue
        if statement not in repeats:
            repeats[statement] = tuple(statement.split())
        target.append(Record(line, repeats[statement]))
    if records and matrices:
        raise file.error(
            records[0].line, "has both histories and a recovery matrix. Keep one form."
        )
    if not records and not matrices:
        raise InputError(f"{name}: has no encounter histories. Check its comments and semicolons.")
    named = list(groups) if groups[1:] or not "".join(groups).isdecimal() else []
    stated = len(named) or int("".join(groups)[:9] or 0)
    if matrices:
        _read_matrices(file, [matrices[number] for number in sorted(matrices)], stated)
        numbers = sorted(matrices)
    else:
        numbers = list(range(1, _read_histories(file, records, stated) + 1))
    file.groups = named or [labels.get(number, str(number)) for number in numbers]
    if len(file.groups) > limits.GROUPS:
        raise InputError(f"{name}: is over the limit of {limits.GROUPS} groups. Give --groups.")
    if len(set(file.groups)) < len(file.groups):
        raise InputError(f"{name}: has two groups of one name. Name them apart with --groups A,B.")
    _account(
        file,
        len(records) + sum(map(len, matrices.values())),
        len(records[0].words) - 1 if records else 0,
    )
    return file


def inp_text(comments: Iterable[str], records: Iterable[tuple[str, Sequence[int]]]) -> str:
    """A MARK file of encounter histories, each with its frequency in every group."""
    lines = [f"/* {comment.replace('*/', '* /')} */" for comment in comments]
    lines += [f"{history} {' '.join(map(str, counts))};" for history, counts in records]
    return "\n".join(lines) + "\n"


def frame_comments(
    years: Sequence[str], groups: Sequence[Group], intervals: Sequence[float] | None
) -> list[str]:
    """Comments with what MARK asks its user for, in a form that reads back."""
    lengths = [f"intervals = {' '.join(map(repr, intervals))}"] if intervals else []
    names = [
        f"group {at} = {_quoted(group.name)}" for at, group in enumerate(groups, 1) if group.name
    ]
    return [
        f"groups={len(groups)}, individual covariates=0",
        *names,
        f"years = {' '.join(years)}",
        *lengths,
    ]


def _quoted(name: str) -> str:
    """A name that a comment could not hold plainly goes in JSON's quotes, with its signs escaped."""
    if PLAIN_NAME.fullmatch(name):
        return name
    return re.sub(r"[*;=]", lambda sign: f"\\u{ord(sign[0]):04x}", json.dumps(name))


def _unquoted(text: str) -> str:
    try:
        return str(json.loads(text))
    except ValueError:
        return text


def _account(file: MarkFile, records: int, numbers: int) -> None:
    """`numbers` follow each history; a recovery matrix has none."""
    roles = (
        ["history", *(f"count of group {name}" for name in file.groups)]
        if numbers
        else ["recovery matrix"]
    )
    roles += ["left out: an individual covariate"] * (numbers + 1 - len(roles))
    file.ledger.columns += [
        ColumnUse(file.name, f"#{at}", role) for at, role in enumerate(roles, 1)
    ]
    file.ledger.rows.append(RowUse(file.name, records, "used"))


def _without_comments(text: str, file: MarkFile) -> str:
    """The text with each comment blanked, so that lines keep their numbers."""
    kept, comments, position = [], [], 0
    while (start := text.find("/*", position)) >= 0:
        end = text.find("*/", start + 2)
        if end < 0:
            raise file.error(text.count("\n", 0, start) + 1, "a comment is never closed. Add */.")
        comments.append(text[start + 2 : end])
        kept += [text[position:start], " " + "\n" * comments[-1].count("\n")]
        position = end + 2
    file.comments = "\n".join(comments[:1000])
    return "".join([*kept, text[position:]])


def _statements(text: str, file: MarkFile) -> Iterator[tuple[int, str]]:
    line, position = 1, 0
    for found in STATEMENT.finditer(text):
        line += text.count("\n", position, found.start())
        position = found.start()
        if not found[0].endswith(";"):
            raise file.error(
                line, f"{quoted(found[0].strip(), 40)} does not end in a semicolon. Add one."
            )
        yield line, found[0][:-1].rstrip()


def _count(file: MarkFile, line: int, word: str) -> int:
    if not WHOLE.fullmatch(word):
        raise file.error(
            line, f"{quoted(word)} is not a whole number, as a count must be. Correct it."
        )
    count = int(word.partition(".")[0])
    if abs(count) > limits.COUNT:
        raise file.error(line, f"{word} is over the limit of {limits.COUNT:,}. Check it.")
    return count


def _read_matrices(file: MarkFile, matrices: list[list[Record]], stated: int) -> None:
    if stated and stated != len(matrices):
        raise InputError(
            f"--groups: gives {stated}, but {file.name} has {len(matrices)}. Correct it."
        )
    for records in matrices:
        if len(records) < 2:
            raise InputError(
                f"{file.name}: a matrix needs its rows, then the numbers banded. Add them."
            )
        rows = [(line, [_count(file, line, word) for word in words]) for line, words in records]
        for line, counts in rows:
            if min(counts) < 0:
                raise file.error(line, "has a negative count, which is impossible. Correct it.")
        file.matrices.append(rows)


def _read_histories(file: MarkFile, records: list[Record], stated: int) -> int:
    """Fill in the histories, and return the number of groups."""
    first_lines = {words: line for line, words in reversed(records)}
    width = len(records[0].words)
    for words, line in sorted(first_lines.items(), key=lambda entry: entry[1]):
        if len(words) != width or width < 2:
            raise file.error(
                line,
                f"has {counted(len(words) - 1, 'number')} after its history, where "
                + (
                    f"line {records[0].line} has {width - 1}"
                    if width > 1
                    else "a frequency is needed"
                )
                + ". Look for a missing semicolon or frequency, or a space in the history.",
            )
        for word in words[1:]:
            if not REAL.fullmatch(word[:100]):
                raise file.error(
                    line, f"{quoted(word)} is not a number. Put text between /* and */."
                )
    commented = COMMENTED_GROUPS.search(file.comments)
    declared = {key: int(file.stated[key][0]) for key in ("groups", "icovar") if key in file.stated}
    groups = stated or declared.get("groups") or (int(commented[1]) if commented else 0)
    if not groups and "icovar" in declared:
        groups = max(width - 1 - declared["icovar"], 1)
    if groups >= width:
        raise InputError(
            f"{file.name}: has {counted(width - 1, 'number')} after each history, too few for "
            f"{groups} groups. Give their true number with --groups."
        )
    groups = groups or _infer_groups(file, [words[1:] for words in first_lines])
    if covariates := width - 1 - groups:
        file.notes.append(
            f"After {counted(groups, 'group')}, {counted(covariates, 'column')} of individual "
            "covariates went unused. If there are more groups, give --groups."
        )
    counts = {
        words: [_count(file, line, word) for word in words[1 : groups + 1]]
        for words, line in first_lines.items()
    }
    file.histories = [(line, words[0], counts[words]) for line, words in records]
    return groups


def _infer_groups(file: MarkFile, rows: list[tuple[str, ...]]) -> int:
    """MARK asks its user. Covariates go with one animal a line, which is in exactly one group."""
    width = len(rows[0])
    wholes = next(
        (at for at in range(width) if not all(WHOLE.fullmatch(r[at]) for r in rows)), width
    )
    animals = [0.0] * len(rows)
    for groups in range(1, wholes + 1):
        animals = [
            count + abs(float(row[groups - 1])) for count, row in zip(animals, rows, strict=True)
        ]
        if all(count == 1 for count in animals):
            return groups
    if wholes == width and width > 1:
        file.notes.append(
            f"All {width} columns were taken as groups. If some are not, give --groups."
        )
    if wholes == width or wholes < 2:
        return max(wholes, 1)
    raise InputError(
        f"{file.name}: has {width} numbers after each history, and not all are whole. Say how many "
        "are groups, and not covariates, with --groups."
    )
