"""The lower bound and the proof for the sum objectives. docs/shop-bound.md explains them."""
