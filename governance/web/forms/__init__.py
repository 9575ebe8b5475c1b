"""One form for each thing that a member can do. Defining a form gives it a route, named after its class."""

from . import accounts, complaints, contingency, contributors, corrections, data, day, indices, oversight, proposals
from .base import FORMS

__all__ = [
    "FORMS",
    "accounts",
    "complaints",
    "contingency",
    "contributors",
    "corrections",
    "data",
    "day",
    "indices",
    "oversight",
    "proposals",
]
