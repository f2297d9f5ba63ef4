"""Typed answers: levels, holdings, audits and the rest. Each loads when it is first used."""

from typing import TYPE_CHECKING

from domain.late import late_submodules

if not TYPE_CHECKING:
    __getattr__ = late_submodules(__name__)
