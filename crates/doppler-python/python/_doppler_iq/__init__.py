"""The `doppler-iq` command, as pip installs it."""

import importlib
import importlib.util
import os
import signal
import sys


def main() -> int:
    # The command needs only the extension. Running the package would load numpy, and its threads.
    spec = importlib.util.find_spec("doppler_ffi")
    assert spec is not None
    sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    native = importlib.import_module("doppler_ffi._native")

    # Undo what Python did to these at its start.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    if sys.platform != "win32":
        signal.signal(signal.SIGXFSZ, signal.SIG_DFL)
    # As in any Rust program, no file may take the place of a standard stream that is closed.
    while (descriptor := os.open(os.devnull, os.O_RDWR)) <= 2:
        pass
    os.close(descriptor)
    return int(native.run_command(["doppler-iq", *sys.argv[1:]]))
