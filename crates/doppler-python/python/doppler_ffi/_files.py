"""What reading and writing recordings share."""

import logging
import os
import re
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, timezone
from typing import TypeAlias

from . import _native

FilePath: TypeAlias = str | os.PathLike[str]
Time: TypeAlias = datetime | str | float | None

_FLAG = re.compile(
    r"(?<![^\s(])--(from|to|round|(?:out-)?(?:center|full-scale)|channels|swap-iq|rate|frequency"
    r"|start-time|start|duration|skip-bytes|dither|force)(?![\w-])"
)
_OWN_MODULE = re.compile(r"doppler_ffi\.|contextlib$")
_KEYWORDS = {"from": "format", "to": "format", "round": "rounding"}


def _with_keywords(message: str) -> str:
    """The library names each option by the tool's flag."""

    def keyword(flag: re.Match[str]) -> str:
        return f"`{_KEYWORDS.get(flag[1], flag[1].removeprefix('out-').replace('-', '_'))}`"

    return _FLAG.sub(keyword, message)


@contextmanager
def reporting(notices: _native.Notices, is_quiet: bool = False) -> Iterator[None]:
    """Warnings become Python's, and notes go to the log."""
    try:
        yield
    except ValueError as error:
        error.args = (_with_keywords(str(error)),)
        raise
    finally:
        for is_warning, text in notices.take():
            if is_warning and not is_quiet:
                warnings.warn(_with_keywords(text), RuntimeWarning, _outside_the_package())
            elif not is_quiet:
                logging.getLogger("doppler_ffi").info("%s", _with_keywords(text))


def _outside_the_package() -> int:
    """The `stacklevel`, for a warning in `reporting`, of the user's own line."""
    level, frame = 1, sys._getframe(1)
    while frame.f_back and _OWN_MODULE.match(frame.f_globals.get("__name__", "")):
        level, frame = level + 1, frame.f_back
    return level


def time_text(time: Time) -> str | None:
    """A time as the tool takes it: in ISO 8601, or as Unix time."""
    if not isinstance(time, datetime):
        return None if time is None else str(time)
    if time.utcoffset() is None:
        raise ValueError("start_time needs a time zone, such as tzinfo=datetime.timezone.utc")
    return time.astimezone(timezone.utc).isoformat()
