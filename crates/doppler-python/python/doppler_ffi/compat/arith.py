"""The functions and accumulators of `doppler.arith`."""

from .._native import (
    AccQ8,
    AccQ15,
    add_q8,
    add_q15,
    dot_q8,
    dot_q15,
    mul_q8,
    mul_q15,
    shl_i64,
    shl_q8,
    shl_q15,
    shr_i64,
    shr_q8,
    shr_q15,
    sub_q8,
    sub_q15,
)

__all__ = [
    "AccQ15",
    "AccQ8",
    "add_q15",
    "add_q8",
    "dot_q15",
    "dot_q8",
    "mul_q15",
    "mul_q8",
    "shl_i64",
    "shl_q15",
    "shl_q8",
    "shr_i64",
    "shr_q15",
    "shr_q8",
    "sub_q15",
    "sub_q8",
]
