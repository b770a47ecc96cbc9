"""The benchmarks of cpsched and its peers. They are not installed; use scripts/benchmark."""
