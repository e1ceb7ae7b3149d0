"""Branch and cut with counted work: proves that no plan is cheaper than a target. See docs/search.md."""
