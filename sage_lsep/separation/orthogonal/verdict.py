"""Former names."""

from ..reasons import NOT_SEPARABLE, SEPARABLE, UNDECIDED
from .webs import OrthogonalWebs, TreeWeb

__all__ = ["NOT_SEPARABLE", "SEPARABLE", "UNDECIDED", "Decision", "tree_web"]
Decision, tree_web = OrthogonalWebs, TreeWeb
Decision.verdict = property(  # type: ignore[attr-defined]
    lambda self: SEPARABLE if self.has_web else NOT_SEPARABLE if self.excludes_webs else UNDECIDED
)
