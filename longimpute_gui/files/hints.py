"""Pointing to an option from a message that the window shows outside the option's dialog."""

from typing import Any

from longimpute_gui.engine.common.front_end import FRONT_END, FrontEnd
from longimpute_gui.engine.common.options import Option


def hint_in(command: str, option: Option[Any], value: object = None, then: str = "") -> str:
    """' (--long)', or in the window ' (File ▸ Export data ▸ “One row per measurement”)'."""
    way = f"File ▸ {command} ▸ " if FRONT_END.get() is FrontEnd.WINDOW else ""
    ending = f" {then}" if then else ""
    return f" ({way}{option.named(value)}{ending})"
