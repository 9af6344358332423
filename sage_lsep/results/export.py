"""Results as JSON. The format is described in docs/formats.md."""

from typing import Any

from ..field.terms import to_sage
from ..printing.json import plain
from ..reading.source import Source

JSON_VERSION = 1


def as_json(source: Source, entries: dict[str, Any]) -> dict[str, Any]:
    """Return the dictionary for a system, with the entries of some results."""
    given = {
        "hamiltonian": to_sage(source.term),
        "coordinates": source.coordinates,
        "momenta": source.momenta,
        "parameters": source.parameters(),
        "functions": source.functions(),
        "domain": source.inequalities(),
        "notes": source.notes,
        "time": source.time,
        "constraints": list(map(to_sage, source.constraints)),
        "brackets": [[x, y, to_sage(value)] for x, y, value in source.brackets],
        "equations": [to_sage(left) == to_sage(right) for left, right in source.equations],
    }
    return plain({"format": "sage-lsep", "version": JSON_VERSION, "input": given, **entries})
