"""A design for people: on the screen, and as a page."""

from simstudy.planning.advice import Advice
from simstudy.reporting.design.figures import orders
from simstudy.reporting.design.methods import methods_paragraph
from simstudy.reporting.design.remarks import remarks
from simstudy.reporting.design.tables import assumed, tables
from simstudy.reporting.design.words import headline
from simstudy.reporting.figures.painter import begin_painting
from simstudy.reporting.formats.blocks import Block, Page, Section

CHECKING = "To check this plan with other random numbers, give study.yaml beside this page to simstudy run."


def blocks(advice: Advice) -> list[Block]:
    return [headline(advice), *advice.brief.doubts, *remarks(advice), *tables(advice)]


def page(advice: Advice) -> Page:
    brief, figures = advice.brief, begin_painting(list(orders(advice)))
    every_table, said = list(tables(advice)), list(remarks(advice))
    return Page(
        brief.config.title or "Study design",
        [
            headline(advice),
            *brief.doubts,
            Section("Methods", [methods_paragraph(advice)]),
            *([Section("What to know", said)] if said else []),
            *figures(),
            *every_table,
            assumed(brief),
            CHECKING,
        ],
    )
