"""Named places in a page, which higher apps fill from their `AppConfig.ready()`.

A template marks one with `{% slot "session-panels" %}`, and so never names a template of a higher app.
"""

from collections import defaultdict
from typing import Literal

Slot = Literal[
    "page-top",
    "home-top",
    "home-models",
    "model-actions",
    "participant-tabs",
    "session-panels",
    "idle-lock",
    "settings-panels",
    "trial-panels",
    "before-unblinding",
]

_order_by_template: dict[Slot, dict[str, int]] = defaultdict(dict)


def fill_slot(slot: Slot, template: str, *, order: int) -> None:
    """Show the template in the slot, with the page's context. The lowest `order` comes first."""
    _order_by_template[slot][template] = order


def templates_in(slot: Slot) -> list[str]:
    """The names of the slot's templates, in order."""
    order = _order_by_template[slot]
    return sorted(order, key=order.__getitem__)
