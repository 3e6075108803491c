"""Resamples a Dask array. Each chunk starts a warm-up early, so the bits are a single run's."""

import dataclasses
import itertools
import math
import sys
from typing import Any

import numpy as np

from ._arguments import Array
from ._settings import Recipe, shared_recipe

# Many channels warm up for a whole block of their FFT, which must not be most of a chunk's work.
_LEAST_WARM_UPS = 4


def is_dask_array(x: object) -> bool:
    """Whoever has one has imported Dask, so we need not."""
    if type(x) is np.ndarray:
        return False
    return isinstance(x, getattr(sys.modules.get("dask.array"), "Array", ()))


def known_shape(x: Any) -> tuple[int, ...]:
    if any(math.isnan(length) for length in x.shape):
        raise ValueError("the array's length is unknown: call its compute_chunk_sizes() first")
    return tuple(x.shape)


class _Job:
    """It is one object, so that Dask does not search its lists for tasks."""

    def __init__(self, recipe: Recipe, axis: int, starts: list[int], lengths: list[int]) -> None:
        self.recipe, self.axis, self.starts, self.lengths = recipe, axis, starts, lengths

    def __call__(self, block: Array, block_id: tuple[int, ...] = ()) -> Array:
        axis, index = self.axis, block_id[self.axis]
        y = self.recipe.run(block, self.starts[index], index == len(self.starts) - 1)
        return y[(slice(None),) * axis + (slice(y.shape[axis] - self.lengths[index], None),)]


def resample_lazily(x: Any, recipe: Recipe) -> Any:
    shape, source, fan = known_shape(x), recipe.source, recipe.fan
    if 0 in shape:
        empty = recipe.run(np.empty(shape, x.dtype))
        return sys.modules["dask.array"].from_array(empty, chunks=empty.shape)
    axis, is_pairs = source.time_axis(x), source.is_pairs(x)
    recipe = shared_recipe(recipe.settings, dataclasses.replace(source, axis=axis))
    # This refuses a wrong dtype or track now, and not when the result is computed.
    meta = recipe.run(np.empty((0,) * (x.ndim - is_pairs) + (2,) * is_pairs, x.dtype))
    core, item_bytes = recipe.core(x.dtype), x.dtype.itemsize * (1 + is_pairs)

    # Chunks can meet only between the format's groups.
    group_samples, group_bytes = source.layout(x.dtype).group
    unit_bytes = math.lcm(group_bytes, item_bytes)
    unit, unit_samples = unit_bytes // item_bytes, unit_bytes // group_bytes * group_samples
    far = shape[axis] // unit * unit_samples
    depth = -((core.lead_in(far) - far) // unit_samples) * unit
    edges = _edges(x.chunks[axis], unit, max(depth, 1) * (_LEAST_WARM_UPS if fan else 1))
    lengths = tuple(b - a for a, b in itertools.pairwise(edges))
    x = x.rechunk({axis: lengths} | ({x.ndim - 1: 2} if is_pairs else {}))

    firsts = [edge // unit * unit_samples for edge in edges[:-1]]
    positions = core.positions(firsts, edges[-1] * item_bytes)
    lengths = tuple(b - a for a, b in itertools.pairwise(positions))
    starts = [max(0, first - depth // unit * unit_samples) for first in firsts]
    if depth and len(firsts) > 1:
        x = sys.modules["dask.array"].overlap.overlap(x, {axis: (depth, 0)}, "none")
    chunks = (*x.chunks[:axis], lengths, *x.chunks[axis + 1 : x.ndim - is_pairs])
    return x.map_blocks(
        _Job(recipe, len(fan) + axis, starts, list(lengths)),
        chunks=(fan, *chunks) if fan else chunks,
        drop_axis=[x.ndim - 1] if is_pairs else [],
        new_axis=[0] if fan else None,
        dtype=meta.dtype,
        meta=meta[:0],
    )


def _edges(chunks: tuple[int, ...], unit: int, least: int) -> list[int]:
    """The chunks' edges, moved to multiples of `unit`, and thinned to lie `least` apart."""
    edges, total = [0], sum(chunks)
    for end in itertools.accumulate(chunks):
        edge = end // unit * unit
        if edge - edges[-1] >= least and total - edge >= least:
            edges.append(edge)
    return [*edges, total]
