"""Blocks as one self-contained page, with no scripts."""

import base64
from importlib.resources import files

import jinja2

from simstudy.reporting.formats.blocks import Page


def to_html(page: Page) -> str:
    environment = jinja2.Environment(
        autoescape=True, trim_blocks=True, lstrip_blocks=True, undefined=jinja2.StrictUndefined
    )
    environment.filters["base64"] = lambda content: base64.b64encode(content).decode()
    template = files(__package__).joinpath("templates/page.html").read_text("utf-8")
    return environment.from_string(template).render(page=page)
