"""Choosing between the two forms in which the search keeps a solution."""

from __future__ import annotations

from cpsched.shops.search.chain import Chain
from cpsched.shops.search.objectives import needs_one_order
from cpsched.shops.search.order.chain import OrderChain
from cpsched.shops.search.rounding import SearchedShop
from cpsched.shops.search.routes.chain import RouteChain


def new_chain(searched: SearchedShop) -> Chain:
    """Return a chain of the form that suits the shop. It is compiled if its code is loaded."""
    form = OrderChain if needs_one_order(searched.shop) else RouteChain
    return form(searched, bool(form.code.function))
