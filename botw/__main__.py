"""The command, as `botw` or as `python -m botw`."""

import sys

from botw import _import_ours


def main() -> int:
    """Run the command, and return its exit code."""
    try:
        cli = _import_ours("validation.cli")
    except ImportError as error:
        print(f"botw: {error}", file=sys.stderr)
        return 2
    return int(cli.main())


if __name__ == "__main__":
    sys.exit(main())
