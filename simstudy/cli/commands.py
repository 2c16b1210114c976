"""The commands. Each calls the function of the same name in `simstudy`, and prints."""

import logging
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

import simstudy
from simstudy.cli.common import (
    Grouped,
    Jobs,
    Model,
    Plugins,
    Seed,
    Strict,
    Study,
    emit,
    flag,
    show,
    shown_if_failed,
)
from simstudy.cli.design import design
from simstudy.cli.fit import fit
from simstudy.cli.reading import read

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
log = logging.getLogger("simstudy")


def _version(asked: bool) -> None:
    if asked:
        print(f"simstudy {simstudy.__version__}")
        raise typer.Exit


@app.callback()
def program(
    version: Annotated[
        bool, Option("--version", help="Show the version.", callback=_version, is_eager=True)
    ] = False,
) -> None:
    """Simulation studies of marked and removed animals."""


@app.command("list")
def catalogue() -> None:
    """Show the studies, data sets and estimators that ship."""
    from simstudy.reporting.formats.blocks import Row, Table, labels

    shipped = simstudy.catalogue().set_index("kind")
    titles = {"study": "Studies", "data": "Data sets", "estimator": "Estimators"}
    headings = labels("Name", "Model", "Description")
    show(
        [
            Table(title, headings, [Row(cells) for cells in shipped.loc[[kind]].values.tolist()])
            for kind, title in titles.items()
        ]
    )


@app.command()
def new(model: Model) -> None:
    """Print a commented config to start a study from."""
    emit(simstudy.new(model))


@app.command()
def run(
    study: Study,
    out: Annotated[
        Path | None, Option(help="Results folder.  [default: results/STUDY]", metavar="DIR")
    ] = None,
    replicates: Annotated[int | None, Option(help="Data sets a trial.", metavar="N")] = None,
    bootstrap: Annotated[
        int | None, Option(help="Resamples a data set; 0 for none.", metavar="B")
    ] = None,
    seed: Seed = None,
    jobs: Jobs = None,
    mcse: Annotated[
        float | None, flag("SE", "Go on until each bias has this Monte Carlo SE.")
    ] = None,
    scheduler: Annotated[str | None, flag("ADDRESS", "Run on this Dask scheduler.")] = None,
    plugin: Plugins = None,
    strict: Strict = False,
) -> None:
    """Run a simulation study, and write its tables and report."""
    from simstudy.reporting.figures.painter import early_painter

    with shown_if_failed(_show_results), early_painter():
        results = simstudy.run(
            study,
            out,
            replicates=replicates,
            bootstrap=bootstrap,
            seed=seed,
            jobs=jobs,
            mcse=mcse,
            scheduler=scheduler,
            plugins=plugin or (),
            strict=strict,
        )
    _show_results(results)


@app.command()
def report(
    folder: Annotated[Path, Argument(help="A folder that `run` wrote.")], strict: Strict = False
) -> None:
    """Write a study's tables and figures again, from its stored replicates."""
    with shown_if_failed(_show_results):
        _show_results(simstudy.report(folder, strict=strict))


@app.command()
def reproduce(
    out: Annotated[Path, Option(help="Folder for all results.", metavar="DIR")] = Path("results"),
    jobs: Jobs = None,
) -> None:
    """Run every published study, and score it against the printed values."""
    from simstudy.reporting.study.scoreboard import scores_table

    show([scores_table(simstudy.reproduce(out, jobs=jobs))])
    log.info("Each value that does not agree is listed in %s.", out / "published/scoreboard.md")


@app.command()
def simulate(
    study: Study,
    trial: Annotated[str | None, Option(help="The trial's name.", metavar="NAME")] = None,
    replicate: Annotated[int, Option(help="Which data set, from 1.", metavar="I")] = 1,
    seed: Seed = None,
    out: Annotated[
        Path | None, Option(help="A .csv or .inp file.  [default: standard output]", metavar="FILE")
    ] = None,
    plugin: Plugins = None,
) -> None:
    """Write one of a study's data sets, exactly as `run` draws it."""
    from simstudy.files.output import csv_text

    table = simstudy.simulate(study, trial, replicate, seed=seed, out=out, plugins=plugin or ())
    if out is None:
        emit(csv_text(table))


for command in (read, fit, design):
    app.command(cls=Grouped)(command)


def _show_results(results: "simstudy.Results") -> None:
    from simstudy.reporting.study.report import on_screen

    show(on_screen(results))
    log.info(
        "Every measure is in %s; open %s.",
        *(results.folder / name for name in ("summary.csv", "report.html")),
    )
