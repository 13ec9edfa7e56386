"""Chooses between the window and a subcommand, and imports only the one that is needed."""

import sys
from collections.abc import Sequence

from relgui.cli.arguments import COMMANDS, command_parser, window_parser


def main(arguments: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if arguments is None else arguments)
    if words and words[0] in COMMANDS:
        options = command_parser().parse_args(words)
        from relgui.cli.commands import run

        return run(options)
    options = window_parser().parse_args(words)
    from relgui.gui.start import open_window

    return open_window(options.file)
