"""The base of everything that is stored."""

from pydantic import BaseModel, ConfigDict


class Model(BaseModel):
    """Fields at their default are not written, so a default is part of the stored format."""

    # Deferred, so that a command builds only the validators that it uses.
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)


class Part(Model):
    """What many kinds of event contain. Built at once, so that they all share its validator."""

    model_config = ConfigDict(defer_build=False)
