"""Choosing between the two forms in which the search keeps a solution."""

from __future__ import annotations

from cpsched.rules.ticks import ShopProblem
from cpsched.shops.search.chain import Chain
from cpsched.shops.search.objectives import needs_one_order
from cpsched.shops.search.order.chain import OrderChain
from cpsched.shops.search.rounding import SearchedShop
from cpsched.shops.search.routes.chain import RouteChain


def form_for(shop: ShopProblem) -> type[Chain]:
    """Return the kind of chain that suits the shop."""
    return OrderChain if needs_one_order(shop) else RouteChain


def new_chain(searched: SearchedShop) -> Chain:
    """Return a chain of the form that suits the shop. It is compiled if its code is loaded."""
    form = form_for(searched.shop)
    return form(searched, bool(form.code.function))
