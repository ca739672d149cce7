"""A large network, cut into regions where the cuts lose least.

The solver's time grows faster than a network does, but in step with the number of its regions.
"""

from typing import Any

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.csgraph import connected_components, laplacian

from ecip.core.arrays import Floats, Indices
from ecip.rolling.instance import RollingInstance
from ecip.rolling.programs.constraints import Mask
from ecip.rolling.programs.fluid import fluid_flows, route_losses

REGION = 64  # pools, unless the mean flows join more


def within_regions(instance: RollingInstance) -> tuple[Mask, Mask]:
    """The links and the routes that stay inside a region. All that the mean flows use does."""
    if instance.pools <= REGION:
        return True, True
    links, routes = instance.network.links, instance.network.routes
    prices = fluid_flows(instance).dual_prices[0]
    gains = links.savings - prices[links.pool]
    ranked = np.argsort(-gains, kind="stable")
    stations, firsts = np.unique(links.station[ranked], return_index=True)
    best = ranked[firsts][np.searchsorted(stations, links.station)]  # of each link's station

    ends = np.append(links.pool[best], routes.source), np.append(links.pool, routes.to)
    region = _regions(instance.pools, ends, np.append(gains[best] - gains, route_losses(instance)))
    inside = region[ends[0]] == region[ends[1]]
    # A station whose best link may close needs its others.
    closes = instance.calendar.every_change()[1].link_open.min(axis=0) == 0
    return inside[: len(links)] | closes[best], inside[len(links) :]


def _regions(pools: int, ends: tuple[Indices, Indices], losses: Floats) -> Indices:
    """A label for each pool. A box sent between two `ends` loses that much against the best way."""
    used = losses < 1e-6
    count, cluster = connected_components(_graph(pools, ends, used), directed=False)
    typical = np.median(losses[~used]) if not used.all() else 1.0
    closeness = np.exp(-2 * np.clip(losses / typical, 0, 10))
    between_clusters = _graph(count, (cluster[ends[0]], cluster[ends[1]]), closeness)
    sizes, region = np.bincount(cluster), np.zeros(count, np.int64)
    unfinished = [np.arange(count)]
    while unfinished:
        members = unfinished.pop()
        region[members] = members[0]
        if len(members) > 1 and sizes[members].sum() > REGION:
            parts = _halves(between_clusters[members][:, members], sizes[members])
            unfinished += [members[part] for part in parts]
    return np.asarray(region[cluster])


def _halves(graph: Any, sizes: Indices) -> list[Indices]:
    """The graph's own components, or else its spectral bisection."""
    count, labels = connected_components(graph, directed=False)
    if count > 1:
        return [np.flatnonzero(labels == label) for label in range(count)]
    matrix = laplacian(graph).toarray()
    fiedler = linalg.eigh(matrix, np.diag(sizes), subset_by_index=(1, 1))[1][:, 0]
    order = np.argsort(fiedler, kind="stable")
    middle = np.abs(sizes[order].cumsum()[:-1] - sizes.sum() / 2).argmin() + 1
    return [order[:middle], order[middle:]]


def _graph(count: int, ends: tuple[Indices, Indices], weights: Any) -> Any:
    one_way = sparse.csr_array((weights.astype(np.float64), ends), shape=(count, count))
    one_way.eliminate_zeros()
    return one_way + one_way.T
