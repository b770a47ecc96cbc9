"""cpsched beside its peers. Not installed; run it with scripts/benchmark."""
