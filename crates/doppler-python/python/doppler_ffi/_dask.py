"""Resamples a Dask array. Each chunk starts a warm-up early, so the bits are a single run's."""

import dataclasses
import importlib
import itertools
import math
import sys
from typing import Any

import numpy as np

from ._arguments import Array
from ._settings import Settings
from ._source import Source


def is_dask_array(x: object) -> bool:
    """Whoever has one has imported Dask, so we need not."""
    return isinstance(x, getattr(sys.modules.get("dask.array"), "Array", ()))


@dataclasses.dataclass(frozen=True)
class _Job:
    """It is one object, so that Dask does not search its lists for tasks."""

    settings: Settings
    source: Source
    starts: list[int]
    lengths: list[int]

    def __call__(self, block: Array, block_id: tuple[int, ...] = ()) -> Array:
        axis = self.source.axis
        index = block_id[axis]
        y = self.settings.run(self.source, block, self.starts[index], index == len(self.starts) - 1)
        return y[(slice(None),) * axis + (slice(y.shape[axis] - self.lengths[index], None),)]


def resample_lazily(x: Any, settings: Settings, source: Source) -> Any:
    if any(math.isnan(length) for length in x.shape):
        raise ValueError("the array's length is unknown: call its compute_chunk_sizes() first")
    if source.format is not None and source.is_pairs(x):
        x = x.rechunk({1: -1}).reshape(-1)
    # This refuses a wrong dtype, axis or track now, and not when the result is computed.
    dtype = settings.run(source, np.zeros((0,) * x.ndim, x.dtype)).dtype
    axis, layout, item_bytes = source.axis % x.ndim, source.layout(x.dtype), x.dtype.itemsize
    plan = settings.for_layout(layout)[0]

    # Chunks can meet only between the format's groups.
    group_samples, group_bytes = layout.group
    unit_bytes = math.lcm(group_bytes, item_bytes)
    unit, unit_samples = unit_bytes // item_bytes, unit_bytes // group_bytes * group_samples
    depth = -(-plan.warm_up_len // unit_samples) * unit
    edges = _edges(x.chunks[axis], unit, max(depth, 1))
    x = x.rechunk({axis: tuple(b - a for a, b in itertools.pairwise(edges))})

    firsts = [edge // unit * unit_samples for edge in edges[:-1]]
    positions = plan.positions(layout, firsts, edges[-1] * item_bytes)
    lengths = [b - a for a, b in itertools.pairwise(positions)]
    starts = [max(0, first - depth // unit * unit_samples) for first in firsts]
    chunks = (*x.chunks[:axis], tuple(lengths), *x.chunks[axis + 1 :])
    if depth and len(firsts) > 1:
        overlap = importlib.import_module("dask.array.overlap").overlap
        x = overlap(x, {axis: (depth, 0)}, "none", allow_rechunk=False)
    job = _Job(settings, dataclasses.replace(source, axis=axis), starts, lengths)
    meta = np.empty((0,) * x.ndim, dtype)
    return x.map_blocks(job, chunks=chunks, dtype=dtype, meta=meta)


def _edges(chunks: tuple[int, ...], unit: int, least: int) -> list[int]:
    """The chunks' edges, moved to multiples of `unit`, and thinned to lie `least` apart."""
    edges, total = [0], sum(chunks)
    for end in itertools.accumulate(chunks):
        edge = end // unit * unit
        if edge - edges[-1] >= least and total - edge >= least:
            edges.append(edge)
    return [*edges, total]
