"""Chooses between the window and a subcommand, and imports only the one that is needed."""

import sys
from collections.abc import Sequence

from relgui.cli.arguments import COMMANDS, command_parser, window_parser
from relgui.model.errors import suggestion


def main(arguments: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if arguments is None else arguments)
    if words and words[0] in COMMANDS:
        options = command_parser().parse_args(words)
        from relgui.cli.commands import run

        return run(options)
    if len(words) > 1 and not words[0].startswith("-"):
        window_parser().error(f"there is no command {words[0]!r}.{suggestion(words[0], COMMANDS)}")
    options = window_parser().parse_args(words)
    from relgui.gui.shell.start import open_window

    return open_window(options.file)
