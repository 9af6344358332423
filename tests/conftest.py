"""Sage must be imported in the main thread before any test runs."""

import sage_lsep.runtime.sage  # noqa: F401
