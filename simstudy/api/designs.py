"""Designing a new study."""

import hashlib
import json
import logging
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from simstudy.api.arguments import checked
from simstudy.core import limits
from simstudy.core.errors import InputError
from simstudy.core.schema import whole
from simstudy.files.inputs import guarding_inputs
from simstudy.files.output import json_text, require_writable, write_bytes, write_text
from simstudy.files.yaml import Document, read_yaml
from simstudy.planning.advice import advise
from simstudy.planning.keywords import config_of, flag
from simstudy.planning.loading import load_brief
from simstudy.planning.study_config import study_config
from simstudy.plugins.loading import Plugin
from simstudy.reporting.design import report as design_report
from simstudy.reporting.design.answer import answer as answer_of
from simstudy.reporting.formats.blocks import Block, Figure, Page, Table
from simstudy.reporting.formats.html import to_html
from simstudy.reporting.formats.markdown import to_markdown
from simstudy.study import manifest

if TYPE_CHECKING:
    import pandas as pd

FORMAT = 1
ANSWER = "design.json"
OUTPUTS = (ANSWER, "report.html", "table.md", "figures/curve.svg")

log = logging.getLogger("simstudy")


@dataclass(frozen=True, repr=False)
class Design:
    answer: dict[str, Any]
    """`reachable`, `value`, `achieved`, `mcse`, `analytic` and more, as in design.json."""
    folder: Path
    _blocks: list[Block]

    def __repr__(self) -> str:
        return "\n".join(block for block in self._blocks if isinstance(block, str))

    @property
    def curve(self) -> "pd.DataFrame":
        """Each plan tried along the curve."""
        return _table(self.answer["curve"])

    @property
    def sensitivity(self) -> "pd.DataFrame":
        return _table(self.answer["sensitivity"])

    @property
    def durations(self) -> "pd.DataFrame":
        """What each duration needs, or what the budget buys with it."""
        return _table(self.answer["durations"])

    @property
    def alternatives(self) -> "pd.DataFrame":
        """The other estimators, if the target is out of reach."""
        return _table(self.answer["alternatives"])


def _table(rows: list[dict[str, Any]]) -> "pd.DataFrame":
    import pandas as pd

    return pd.json_normalize(rows)


@guarding_inputs()
def design(
    config: str | Path | Mapping[str, Any] | None = None,
    out: str | Path | None = None,
    *,
    jobs: int | None = None,
    plugins: Plugin | Sequence[Plugin] = (),
    **keywords: Any,
) -> Design:
    """Find the smallest study that meets a target, the best that a budget buys, or what a plan gives.

    `config` is a design file's path, or the same as a dict. `out` defaults to results/<name>.
    `plugins` are your own estimators, which the config can then name.

    A simple design needs only `keywords`, which are the flags of `simstudy design`, as in
    `design(years=5, survival=0.6, recovery=0.07, cv=0.05)`.
    """
    given = {
        name: value for name, value in keywords.items() if value is not None and value is not False
    }
    if config is None:
        config = config_of(given)
    elif given:
        place = "the config" if isinstance(config, Mapping) else config
        raise InputError(
            f"{flag(next(iter(given)))}: cannot go with a design file. Set it in {place}."
        )
    jobs = checked("jobs", jobs, whole(1, limits.JOBS))
    if isinstance(config, Mapping):
        digest = hashlib.sha256(repr(config).encode()).hexdigest()[:6]
        document, name = Document(config, "design"), f"design-{digest}"
    else:
        document, name = read_yaml(Path(config)), Path(config).stem
    brief = load_brief(document, plugins)
    folder = Path("results") / name if out is None else Path(out)
    for taken in (
        () if (folder / ANSWER).exists() else (manifest.FILE, "report.html", "table.md", "figures")
    ):
        if (folder / taken).exists():
            raise InputError(
                f"{folder}: has a {taken} that is not a design's. Choose another folder with --out."
            )
    require_writable(*(folder / name for name in OUTPUTS), *folder.glob("figures/*.svg"))
    for note in (*brief.notes, *brief.doubts):
        log.warning("%s", note)
    log.info("Searching by simulation...")
    advice = advise(brief, jobs)
    for note in brief.scenario(advice.outcome.plan).notes():
        log.warning("%s", note)
    page, answer = design_report.page(advice), answer_of(advice)
    stored = {
        "format": FORMAT,
        **answer,
        "config": brief.config.model_dump(mode="json", exclude_defaults=True, fallback=str),
    }
    found = Design(answer, folder, design_report.blocks(advice))
    try:
        _write(folder, stored, page, study_config(advice))
    except InputError:
        log.warning("The answer could not be saved. %s", found)
        raise
    return found


def _write(folder: Path, stored: Mapping[str, Any], page: Page, study: str) -> None:
    replacing, ours = (folder / ANSWER).exists(), _written_before(folder)
    texts = {"report.md": to_markdown(page), "study.yaml": study}
    for name in [name for name in texts if (folder / name).exists() and name not in ours]:
        log.warning(
            "%s is not a design's, so it is kept, and this one's is not written.", folder / name
        )
        del texts[name]
    tables = [block for block in page.blocks if isinstance(block, Table)]
    texts[ANSWER] = json_text({**stored, "written": list(texts)})
    texts |= {
        "report.html": to_html(page),
        "table.md": to_markdown(Page(page.title, [page.blocks[0], *tables])),
    }
    for name, text in texts.items():
        write_text(folder / name, text)
    for figure in page.blocks:
        if isinstance(figure, Figure):
            write_bytes(folder / "figures" / f"{figure.name}.svg", figure.content)
    if replacing:
        log.warning("Replaced the earlier design in %s.", folder)


def _written_before(folder: Path) -> list[str]:
    """Of the files that have everyday names, those that an earlier design wrote."""
    with suppress(OSError, ValueError, KeyError, TypeError):
        return list(json.loads((folder / ANSWER).read_bytes())["written"])
    return []
