"""The command line. Sage is loaded only after the arguments are read."""

import argparse
import json
import os
import sys
import time
import warnings
from collections.abc import Sequence
from contextlib import suppress

from ..runtime.control import exclusive, time_limit
from ..runtime.errors import InputError, TimeLimitError, UndecidedError
from .arguments import read_arguments
from .inputs import example_list, given_text

ANSWERED, BAD_INPUT, UNDECIDED, NO_SAGE, INTERRUPTED = 0, 2, 3, 4, 130
SECONDS_TO_PRINT = 0.8


@exclusive
def _answer(arguments: argparse.Namespace, output: list[str]) -> bool:
    """Tell whether the answer is a full one. ``output`` gets what was found, even if a later step fails."""
    text, start = None if arguments.example else given_text(arguments), time.monotonic()
    from .questions import Inquiry

    inquiry = Inquiry(arguments, text, start)
    try:
        # What was found by the time limit gets a moment more to be printed.
        with time_limit(inquiry.seconds_left(SECONDS_TO_PRINT)):
            inquiry.ask()
            output += inquiry.page.rendered()
    except (InputError, UndecidedError, TimeLimitError):
        with suppress(TimeLimitError), time_limit(arguments.timeout and SECONDS_TO_PRINT / 2):
            output += inquiry.page.rendered()
        raise
    inquiry.page.save_pictures()
    return inquiry.page.is_complete


def _run(arguments: argparse.Namespace) -> int:
    if arguments.example == "list":
        examples = example_list()
        width = max(map(len, examples))
        rows = [f"{name:{width}}  {summary}" if arguments.all else name for name, summary in examples.items()]
        print(json.dumps(examples, indent=2) if arguments.json else "\n".join(rows), flush=True)
        return ANSWERED
    output: list[str] = []
    with warnings.catch_warnings(record=True) as caught:
        try:
            return ANSWERED if _answer(arguments, output) else UNDECIDED
        finally:  # the progress line is gone by now
            for part in output:
                print(part, flush=True)
            for warning in caught:
                print(f"sage-lsep: warning: {warning.message}", file=sys.stderr)


def _complain(message: object, code: int) -> int:
    print(f"sage-lsep: {message}", file=sys.stderr)
    return code


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line, and return its exit code."""
    arguments = read_arguments(sys.argv[1:] if argv is None else argv)
    try:
        return _run(arguments)
    except InputError as error:
        return _complain(error, BAD_INPUT)
    except UndecidedError as error:
        return _complain(f"undecided: {error}", UNDECIDED)
    except ImportError as error:
        return _complain(error, NO_SAGE)
    except KeyboardInterrupt:
        return _complain("interrupted", INTERRUPTED)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return ANSWERED
