"""The entry of the `echelab` command."""

import sys

import echelab


def main() -> None:
    if echelab._UNSUPPORTED:  # the rest would fail as it is imported
        sys.exit(f"Error: {echelab._UNSUPPORTED}")
    from echelab.cli import main as command

    command.main()


if __name__ == "__main__":
    main()
