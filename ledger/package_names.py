"""Our other packages have common names, so a user's own module can stand in front of one."""

import sys
from importlib.util import find_spec
from pathlib import Path

_PACKAGES = ("domain", "projections", "replay")


def require_our_packages() -> None:
    root = Path(__file__).parents[1]
    for name in _PACKAGES:
        spec = find_spec(name)
        if not (spec and spec.origin):
            continue
        found, ours = Path(spec.origin), root / name
        if found.parent != ours and found.parent.resolve() != ours.resolve():
            theirs = found.parent if found.stem == "__init__" else found
            problem = (
                f"{theirs} hides index-ledger's own package `{name}`. Rename it, or keep its "
                "folder off Python's path: the script's folder, the current one and PYTHONPATH."
            )
            if Path(next(iter(sys.argv), "")).stem == "index-ledger":
                sys.exit(f"error: {problem}")
            raise ImportError(problem)
