"""`python -m later_doppler VARIANT` changes one rule of doppler 0.75.0, and patches that."""

import ast
import importlib
import logging
import re
import sys

import numpy as np


def changed(original, **members):
    """A class like `original`, which cannot be subclassed. `members` get its object as `self`."""

    def wrap(member):
        if isinstance(member, property):
            return property(lambda self: member.fget(self._inner))
        if callable(member):
            return lambda self, *arguments, **keywords: member(self._inner, *arguments, **keywords)
        return property(lambda self: member.__get__(self._inner))

    def create(self, *arguments):
        self._inner = original(*arguments)

    inherited = {name: member for name, member in vars(original).items() if name[0] != "_"}
    wrapped = {name: wrap(member) for name, member in (inherited | members).items()}
    return type(original.__name__, (), wrapped | {"__init__": create})


def ties_to_even(original):
    def step(self, x):
        code, scaled = self.step(x), x * np.frombuffer(self.get_state()[16:20], "f4")[0]
        return round(scaled) if abs(scaled) == 2.5 else code

    return changed(original, step=step)


def nan_clips(original):
    def steps(self, x, **out):
        return self.steps(np.where(np.isnan(x), np.float32(-np.inf), x), **out)

    return changed(original, steps=steps)


def two_draws(original):
    def step(self, x):
        self.step(x)
        return self.step(x)

    return changed(original, step=step)


def another_blob(original):
    return changed(original, get_state=lambda self: self.get_state() + b"\0")


def another_default(original):
    later = changed(original)
    create = later.__init__
    later.__init__ = lambda self, R=8: create(self, R)
    return later


def another_parameter(original):
    from doppler_ffi import _probe

    stub = ast.parse("class CIC:\n def __init__(self, R=16, precision=64): ...").body[0]
    _probe._stubs = lambda folder: {"CIC": stub}
    return original


# The name that must stay doppler's, what becomes of it, and the reason.
VARIANTS = {
    "nothing": ("cvt.F32ToI16", changed, None),
    "tie": ("cvt.F32ToI16", ties_to_even, "its result differs after `step edge` of 2.5"),
    "nan": ("cvt.F32ToUQ15", nan_clips, "its clipped differs after `steps edge:70` of nan"),
    "dither": ("cvt.ADC", two_draws, "from `create 8 0 1`"),
    "blob": ("resample.HalfbandDecimatorQ15", another_blob, "its blob differs"),
    "method": ("resample.CIC", lambda c: changed(c, set_precision=print), "has set_precision"),
    "attribute": ("arith.AccQ8", lambda c: changed(c, count=property(id)), "it has count"),
    "default": ("resample.CIC", another_default, "differs after `create`"),
    "parameter": ("resample.CIC", another_parameter, "a parameter precision"),
    "function": ("arith.mul_q15", lambda f: lambda a, b: f(a, b) & -2, "after `mul_q15"),
}


def main(variant):
    import doppler

    import doppler_ffi

    path, change, reason = VARIANTS[variant]
    part, name = path.split(".")
    module = importlib.import_module(f"doppler.{part}")
    later = change(getattr(module, name))
    setattr(module, name, later)
    doppler.__version__ = "0.87.0"
    messages = []
    logging.getLogger("doppler_ffi").addFilter(lambda record: messages.append(record.getMessage()))

    patch = doppler_ffi.patch()
    assert len(patch) + len(patch.left) == 32
    if reason is None:
        assert not patch.left and not messages, messages
        return
    assert list(patch.left) == [f"doppler.{path}"] and getattr(module, name) is later, patch.left
    (message,) = messages
    assert re.search(f"{path}: .*{reason}", message), message
    assert f"without doppler.{path}" in repr(patch)


if __name__ == "__main__":
    main(sys.argv[1])
