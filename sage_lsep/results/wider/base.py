"""What the results of wider systems share: they refuse by name what the ordinary ones answer and they do not."""

from collections.abc import Callable
from typing import Any, NoReturn

from ...runtime.errors import InputError
from ..storage import Result


class WiderResult(Result):
    """Of the methods of ``_ordinary`` that a subclass lacks, those in ``_passed_on`` are answered by ``_answering``."""

    _ordinary: type[Result]
    _passed_on: tuple[str, ...] = ()

    def _answering(self, name: str) -> Result:
        raise NotImplementedError

    def _advice(self) -> str:
        raise NotImplementedError

    def __getattr__(self, name: str) -> Callable[..., Any]:
        if name.startswith("_") or not hasattr(self._ordinary, name):
            raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")

        def refuse(*args: object, **keywords: object) -> NoReturn:
            raise InputError(f"{name}() does not apply to this system; {self._advice()}")

        return getattr(self._answering(name), name) if name in self._passed_on else refuse

    def __dir__(self) -> list[str]:
        return [*dir(type(self)), *self._passed_on]
