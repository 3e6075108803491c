"""Opens pickles of version 1, which hold a stream's private attributes."""

import struct
from typing import Any

import numpy as np

from . import _native


def upgraded(old: dict[str, Any]) -> dict[str, Any]:
    """The same stream in today's terms, with each default of that time written out."""
    rest, state = dict(old), dict[str, Any](version=1)
    source = vars(rest.pop("_source"))
    if source["center"] is not None:
        # In this form it need not be among the format's codes.
        source = source | {"center": (float(source["center"]),)}
    if "_settings" in rest:
        settings = vars(rest.pop("_settings"))
        arguments = source | settings | {"track": settings["track"] or None}
        arguments["version_1_filters"] = True
        if settings["passband"] is None and settings["stopband"] is not None:
            arguments["passband"] = min(0.4, 0.8 * settings["stopband"])
    elif "_widths" in rest:
        names = "design", "widths", "phase", "pipeline"
        arguments = {name: rest.pop(f"_{name}") for name in names} | {"axis": source["axis"]}
        arguments["stage_rounding"], arguments["output_rounding"] = rest.pop("_rounding")
        del rest["_gain"]
    else:
        arguments = source | {"design": rest.pop("_design"), "output": rest.pop("_output")}
        state["earlier_losses"] = tuple(rest.pop("_earlier"))
        word_bits, headroom_bits = rest.pop("_word", (None, 0))
        arguments["headroom_bits"] = headroom_bits
        if "_rounding" in rest:
            arguments |= {"rounding": rest.pop("_rounding"), "word_bits": word_bits}
    if opened := rest.pop("_opened"):
        dtype, channels, state["states"] = opened
        axis = source["axis"] % (len(channels) + 1)
        state["kind"] = {"dtype": dtype, "channels": channels, "axis": axis, "is_paired": False}
    return state | {"arguments": arguments, "attributes": rest}


def replay(interpolator: _native.Stream, states: list[bytes]) -> list[int]:
    """Each state is two counts of losses, and the last inputs. Returns the losses before those."""
    interpolator.process(np.frombuffer(b"".join(state[16:] for state in states), np.uint8))
    saved = [(*struct.unpack_from("<QQ", state), 0) for state in states]
    earlier: list[int] = np.subtract(saved, interpolator.losses()).sum(0).tolist()
    return earlier
