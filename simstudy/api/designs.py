"""Designing a new study."""

import hashlib
import json
import logging
from collections.abc import Mapping, Sequence
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Any

from simstudy.api.arguments import checked
from simstudy.api.design_result import Design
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
from simstudy.reporting.design.figures import orders
from simstudy.reporting.design.words import claim
from simstudy.reporting.figures.painter import write_figures
from simstudy.reporting.formats.blocks import Figure, Page, Table
from simstudy.reporting.formats.html import to_html
from simstudy.reporting.formats.markdown import to_markdown
from simstudy.study import manifest

FORMAT = 1
ANSWER = "design.json"
OUTPUTS = (ANSWER, "report.html", "table.md", "figures/curve.svg")

log = logging.getLogger("simstudy")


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

    `config` is a design file's path, or the same as a dict. `out` defaults to results/<name>. An
    earlier design there is kept under superseded. `plugins` are your own estimators, which the config
    can then name. It returns a `Design`.

    A simple design needs only `keywords`, as in `design(years=5, survival=0.6, recovery=0.07, cv=0.05)`:

    The plan      `years` and `banded`. Whichever is left out is searched for.
    The animals   `survival` with `recovery` or `capture`, and `year_sd`; or a `pilot`, which is a file, a
                  DataFrame or what `read` gave.
    The target    `cv`; or `power`, with `change` and `from_year`, `trend`, `slope` or `difference`.
    The costs     `bird_cost`, `year_cost` and `budget`.

    `simstudy design --help` has the rest, each of which is its flag's name.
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
    require_writable(*(folder / name for name in OUTPUTS), *folder.glob("figures/*.*"))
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
    found = Design(answer, folder, design_report.blocks(advice), page, list(orders(advice)))
    try:
        _keep_earlier(folder, stored["config"])
        _write(folder, stored, page, study_config(advice, claim(advice)))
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
    write_figures(folder / "figures", (own for own in page.blocks if isinstance(own, Figure)))
    if replacing:
        log.warning("Replaced the earlier design in %s.", folder)


def _keep_earlier(folder: Path, config: Any) -> None:
    """Copy a design that answered another question, since the new one takes its place."""
    try:
        earlier = json.loads((folder / ANSWER).read_bytes())
        if earlier["config"] == json.loads(json_text(config)):
            return
    except (OSError, ValueError, KeyError, TypeError):
        return
    kept = next(own for n in count(1) if not (own := folder / "superseded" / str(n)).exists())
    files = [folder / name for name in (*OUTPUTS[:3], "report.md", "study.yaml")]
    for path in [*files, *folder.glob("figures/*.*")]:
        if path.is_file():
            write_bytes(kept / path.relative_to(folder), path.read_bytes())
    log.warning("The earlier design is kept in %s.", kept)


def _written_before(folder: Path) -> list[str]:
    """Of the files that have everyday names, those that an earlier design wrote."""
    with suppress(OSError, ValueError, KeyError, TypeError):
        return list(json.loads((folder / ANSWER).read_bytes())["written"])
    return []
