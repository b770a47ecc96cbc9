from collections import Counter
from itertools import combinations
from random import Random

from cpsched.base.budget import Budget
from cpsched.base.flow_graph import SOURCE, CompressedGraph, decompose, load_arcs


def cases(count=60):
    """Items, a capacity, and every bin that they can make, largest item first."""
    rng = Random(0)
    for _ in range(count):
        capacity = rng.randint(5, 30)
        sizes = sorted((rng.randint(1, capacity) for _ in range(7)), reverse=True)
        subsets = {part for n in range(1, 8) for part in combinations(sizes, n)}
        yield Counter(sizes), capacity, [part for part in subsets if sum(part) <= capacity]


def longest_load(arcs, node=SOURCE):
    return max((size + longest_load(arcs, to) for at, to, size in arcs if at == node), default=0)


def test_every_bin_is_a_path_of_loads_and_no_path_is_too_long():
    for counts, capacity, bins in cases():
        arcs = set(load_arcs(counts, capacity))
        assert all(head == tail + size <= capacity for tail, head, size in arcs)
        for sizes in bins:
            assert {
                (sum(sizes[:at]), sum(sizes[: at + 1]), sizes[at]) for at in range(len(sizes))
            } <= arcs


def test_compression_keeps_every_bin_and_a_flow_splits_into_bins_again():
    for counts, capacity, bins in cases():
        graph = CompressedGraph(counts, capacity, Budget())
        flow = Counter(arc for sizes in bins for arc in graph.path(sizes))
        assert flow.keys() <= set(graph.arcs)
        assert longest_load(graph.arcs) <= capacity
        paths = list(decompose(flow, [SOURCE] * len(bins)))
        assert all(0 < sum(path) <= capacity for path in paths)
        assert Counter(size for path in paths for size in path) == Counter(sum(bins, ()))
