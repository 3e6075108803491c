"""`python -m doppler_ffi probe` runs the installed doppler beside ours, and changes nothing."""

import argparse
import sys

from ._patch import compare


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m doppler_ffi")
    about = "check that doppler's classes give our results; the exit status is 1 if any does not"
    parser.add_subparsers(required=True, dest="command").add_parser("probe", help=about)
    parser.parse_args()
    try:
        agreeing, left = compare(trust_release=False)
    except ImportError as error:
        parser.exit(2, f"{error}\n")
    print("These agree:", *(name.rpartition(".")[2] for name in agreeing))
    for name, reason in left.items():
        print(f"{name}: {reason}")
    return 1 if left else 0


if __name__ == "__main__":
    sys.exit(main())
