"""The search behind `Shop.solve`. docs/cp-sat.md explains it."""
