"""Typed answers: levels, holdings, audits and the rest. Each loads when it is first used."""

from typing import TYPE_CHECKING

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name.startswith("_"):
            raise AttributeError(name)
        # Unlike `import_module`, this shows in the times that `-X importtime` gives.
        return __import__(f"{__name__}.{name}", fromlist=["__name__"])
