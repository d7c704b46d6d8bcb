"""The command line: one thin module a command."""

from lacpd_bench.cli.app import main

__all__ = ["main"]
