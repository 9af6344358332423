"""What the command prints: text, LaTeX or JSON."""

import argparse
import json
from collections.abc import Callable
from typing import Any

from ..printing.heading import heading
from ..printing.json import plain
from ..printing.report import Line, as_document, as_fragment, as_text
from ..reading.source import Source
from ..results.export import as_json
from ..runtime.errors import InputError


class Page:
    """The answers so far. Only the form that will be printed is computed."""

    def __init__(self, arguments: argparse.Namespace, source: Source) -> None:
        self.arguments, self.source, self.is_complete = arguments, source, True
        self.lines: list[Line] = []
        self.entries: dict[str, Any] = {}
        self.pictures: list[tuple[Any, str]] = []  # each with the name of its file

    def add(self, lines: Callable[[], list[Line]], entries: Callable[[], dict[str, Any]]) -> None:
        """Add an answer."""
        if self.arguments.json:
            self.entries |= plain(entries())
        else:
            self.lines += lines()

    def without_heading(self, lines: list[Line]) -> list[Line]:
        """Return a result's lines without those that show how the input was read."""
        own = heading(self.source)
        return lines[len(own) :] if as_text(lines[:1]) == as_text(own[:1]) else lines

    def save_pictures(self) -> None:
        """Write the files."""
        for picture, name in self.pictures:
            try:
                picture.save(name)
            except OSError as error:
                raise InputError(f"cannot write {name}: {error.strerror}") from None

    def rendered(self) -> list[str]:
        """Return the output, if there is any."""
        arguments = self.arguments
        if not self.lines and not self.entries:
            return []
        if arguments.json:
            return [json.dumps(as_json(self.source, self.entries), indent=2)]
        if arguments.latex or arguments.fragment:
            return [(as_fragment if arguments.fragment else as_document)(self.lines)]
        return [as_text(self.lines, shorten=not arguments.all)]
