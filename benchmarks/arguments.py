"""The command line of the benchmarks that read real data."""

import argparse
from pathlib import Path

STREAMS = "the folder of the streams in docs/results.md"


def data_parser(
    description: str | None, data_help: str = STREAMS, needs_data: bool = True
) -> argparse.ArgumentParser:
    """Return a parser whose first argument, `data`, is the folder of the data."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("data", type=Path, nargs=None if needs_data else "?", help=data_help)
    return parser
