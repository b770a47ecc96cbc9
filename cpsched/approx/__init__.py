"""Algorithm H, its three parts, and its guarantee."""
