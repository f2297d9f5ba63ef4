"""An event-sourced ledger of index portfolios. `ledger.public` lists what is exported."""

from importlib import import_module
from typing import TYPE_CHECKING

from ledger.package_names import require_our_packages

require_our_packages()

if TYPE_CHECKING:
    from ledger.public import *  # noqa: F403
else:
    # On first use, so that the command can prepare its process before anything heavy loads.
    def __getattr__(name: str) -> object:
        if name == "__all__":
            return __dir__()
        if name[0].isupper() or name in ("export", "plot"):
            return getattr(import_module("ledger.public"), name)
        raise AttributeError(f"module 'ledger' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [name for name in dir(import_module("ledger.public")) if name[0] != "_"]
