"""The commands that need more than a report, each with its result. Each loads when called."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ledger.commands import (  # noqa: F401
        amend,
        compare,
        copy,
        correct,
        create,
        demo,
        import_,
        live,
        prices,
        publish,
        recalculate,
        replay,
        retire,
        revert,
        rules,
        run,
        verify,
    )
else:

    def __getattr__(name: str) -> object:
        if name.startswith("_"):
            raise AttributeError(name)
        return import_module(f"{__name__}.{name}")
