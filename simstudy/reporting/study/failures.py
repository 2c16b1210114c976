"""What failed or was flagged in a study, and how to see one such data set."""

from collections import Counter
from collections.abc import Iterator

from simstudy.core.shell import command_line
from simstudy.reporting.formats.blocks import Heading, Table, grouped, labels
from simstudy.study.published.printed import STATISTICS
from simstudy.study.summary import Results

KINDS = {
    "failed": "failed estimates",
    "flagged": "flagged estimates",
    "failed resamples": "failed resamples",
    "heavy-tailed": "heavy-tailed SEs",
    "untested": "tests not made",
    "note": "data sets",
}


def diagnostics_block(results: Results, replays: bool = True) -> Table | str:
    """Failures and flags by estimator and reason, over all trials."""
    counts: Counter[tuple[str, str, str]] = Counter()
    columns = (results.diagnostics[name] for name in ("estimator", "kind", "reason", "count"))
    for estimator, kind, reason, count in zip(*columns, strict=True):
        counts[estimator, kind, reason] += count
    if not counts:
        return "No fit or resample failed, and no estimate was flagged."
    order = [*results.manifest.config.estimators, STATISTICS]
    rows = [
        [estimator, f"{counts[estimator, kind, reason]:,}", KINDS[kind], reason]
        for estimator, kind, reason in sorted(
            counts, key=lambda key: (order.index(key[0]), list(KINDS).index(key[1]), -counts[key])
        )
    ]
    none_failed = "No fit failed. " * all(kind != "failed" for _, kind, _ in counts)
    return Table(
        "Failures and flags",
        [*labels("Estimator"), Heading("Count"), *labels("", "Reason")],
        grouped(rows, 1),
        [
            f"{none_failed}What fails is left out of the measures; what is flagged stays in. "
            "Counts are over all trials and parameters; diagnostics.csv has each.",
            *(_replays(results) if replays else ()),
        ],
    )


def _replays(results: Results) -> Iterator[str]:
    """For each estimator, the command that writes the first data set on which it failed."""
    manifest, diagnostics = results.manifest, results.diagnostics
    failed = diagnostics[diagnostics["kind"] == "failed"].sort_values("first", kind="stable")
    for row in failed.drop_duplicates("estimator").to_dict("records"):
        command = ["simstudy", "simulate", manifest.source or str(results.folder)]
        command += ["--trial", row["trial"], "--replicate", str(row["first"])]
        command += ["--seed", str(manifest.seed), "--out", "failed.csv"]
        if generator := manifest.config.generator:
            command += ["--plugin", generator.file or "FILE.py"]
        yield f"To replay a failure of {row['estimator']}:\n{command_line(command)}"
        if (own := manifest.config.estimators.get(row["estimator"])) and own.code:
            yield "simstudy fit on that file, with the same --plugin, shows any line of it that raises."
