"""The `simstudy` program: how it starts, speaks and ends."""

import gc
import io
import logging
import os
import sys
import textwrap

from simstudy.cli.commands import app
from simstudy.core.errors import FailedEstimatesError, InputError
from simstudy.core.shell import without_kept_quotes

BAD_INPUT = 2


class Wrapped(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        text = "".join(letter if letter.isprintable() else " " for letter in record.getMessage())
        if not sys.stderr.isatty():
            return text
        return textwrap.fill(text, 100, subsequent_indent="  ", break_on_hyphens=False)


def main() -> None:
    gc.set_threshold(1_000_000)  # loading the libraries makes many objects and little garbage
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # our matrices are small, our cores busy
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")  # it gives memory back sooner
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    handler = logging.StreamHandler()
    handler.setFormatter(Wrapped())
    log = logging.getLogger("simstudy")
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    try:
        app([without_kept_quotes(word) for word in sys.argv[1:]], prog_name="simstudy")
    except InputError as error:
        log.error("Error: %s", error)
        sys.exit(BAD_INPUT)
    except FailedEstimatesError as error:
        log.error("--strict: %s", error)
        sys.exit(1)
    except MemoryError:
        log.error("Error: out of memory. Try fewer --jobs, or a smaller study.")
        sys.exit(1)
    except OSError as error:  # a full disk, say, met by a library or by standard output
        log.error("Error: %s", error)
        sys.exit(1)
    finally:
        gc.freeze()  # spares the interpreter a search of them all as it exits
