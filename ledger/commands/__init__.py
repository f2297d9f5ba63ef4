"""One module for each thing that a user can do, with its result. Each loads when it is called."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ledger.commands import (  # noqa: F401
        amend,
        attribution,
        audit,
        compare,
        copy,
        correct,
        create,
        demo,
        events,
        explain,
        holdings,
        import_,
        intraday,
        levels,
        live,
        overview,
        prices,
        publish,
        recalculate,
        retire,
        revert,
        rules,
        run,
        status,
        verify,
    )
else:

    def __getattr__(name: str) -> object:
        if name.startswith("_"):
            raise AttributeError(name)
        return import_module(f"{__name__}.{name}")
