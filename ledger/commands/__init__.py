"""The commands that need more than a report, each with its result. Each loads when called."""

from typing import TYPE_CHECKING

from domain.late import late_submodules

if TYPE_CHECKING:
    from ledger.commands import amend, import_, recalculate, replay, retire, revert  # noqa: F401
else:
    __getattr__ = late_submodules(__name__)
