"""Declaring for which of a shop's rules a bound, a proof or a shortcut is valid."""

from __future__ import annotations

from typing import Protocol


class HasFeatures(Protocol):
    """A shop, in the user's terms or in ticks, that names the rules which it uses."""

    @property
    def features(self) -> frozenset[str]: ...


class Validity:
    """The features that a method `honours`, and those that it `drops`, each separated by spaces.

    A method may drop a feature where ignoring it only widens the set of schedules. Any other
    feature switches the method off, so a new rule is safe before anyone thinks of it.
    """

    def __init__(self, honours: str, drops: str = "") -> None:
        self.honours, self.drops = frozenset(honours.split()), frozenset(drops.split())

    def covers(self, shop: HasFeatures) -> bool:
        """Whether the method's bound holds for `shop`."""
        return not self.uncovered(shop)

    def uncovered(self, shop: HasFeatures) -> frozenset[str]:
        """Return the shop's features that the method neither honours nor drops."""
        return shop.features - self.honours - self.drops

    def is_exact_for(self, shop: HasFeatures) -> bool:
        """Whether the method honours all features, so that its schedules are the shop's too."""
        return shop.features <= self.honours
