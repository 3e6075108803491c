"""The converters of `doppler.cvt`."""

from .._native import (
    ADC,
    F32ToI8,
    F32ToI16,
    F32ToI16U32,
    F32ToI16U64,
    F32ToI32,
    F32ToUQ15,
    I8ToF32,
    I16ToF32,
    I16U32ToF32,
    I16U64ToF32,
    I32ToF32,
    U8ToF32,
    UQ15ToF32,
)

__all__ = [
    "ADC",
    "F32ToI16",
    "F32ToI16U32",
    "F32ToI16U64",
    "F32ToI32",
    "F32ToI8",
    "F32ToUQ15",
    "I16ToF32",
    "I16U32ToF32",
    "I16U64ToF32",
    "I32ToF32",
    "I8ToF32",
    "U8ToF32",
    "UQ15ToF32",
]
