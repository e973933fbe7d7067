"""Translation between `Metadata` and the ways that each format stores it."""
