"""The flags of every command. Nothing heavy is imported here, so that --help is instant."""

from argparse import ArgumentParser, ArgumentTypeError, RawDescriptionHelpFormatter
from pathlib import Path

from relgui.bundled import VERSION

COMMANDS = {
    "solve": "print a model's measures and state probabilities",
    "check": "print what is wrong with a model, and its structure",
}


def window_parser() -> ArgumentParser:
    commands = "\n".join(f"  {name:12} {purpose}" for name, purpose in COMMANDS.items())
    parser = ArgumentParser(
        prog="relgui",
        usage=f"relgui [FILE]\n       relgui {{{','.join(COMMANDS)}}} FILE [options]",
        description="An editor for Markov reliability models. With no command, a window opens.",
        epilog=f"commands, which need no display:\n{commands}\n\n"
        "relgui COMMAND --help lists a command's options.",
        formatter_class=RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument("file", nargs="?", type=Path, metavar="FILE", help="a model to open")
    parser.add_argument("--version", action="version", version=f"relgui {VERSION}")
    return parser


def _assignment(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not (name.strip() and equals):
        raise ArgumentTypeError(f"{text!r} should have the form NAME=EXPR, as in mu=1/8")
    return name.strip(), value


def _model_options() -> ArgumentParser:
    parser = ArgumentParser(add_help=False)
    parser.add_argument("file", type=Path, metavar="FILE", help="the model")
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        type=_assignment,
        metavar="NAME=EXPR",
        help="give a parameter another value; may be repeated",
    )
    parser.add_argument("--scenario", metavar="NAME", help="use the values of a scenario")
    parser.add_argument(
        "--down",
        default="",
        metavar="LOGIC",
        help='take as down the states that meet a condition on tags and names, such as "not ok"',
    )
    parser.add_argument("--json", action="store_true", help="print JSON, with every digit")
    return parser


def command_parser() -> ArgumentParser:
    parser = ArgumentParser(prog="relgui")
    commands = parser.add_subparsers(dest="command", required=True)

    def command(name: str) -> ArgumentParser:
        purpose = COMMANDS[name].capitalize() + "."
        # An abbreviation that works today could be ambiguous once a flag is added.
        return commands.add_parser(
            name, description=purpose, parents=[_model_options()], allow_abbrev=False
        )

    command("solve").add_argument(
        "--at",
        action="append",
        default=[],
        metavar="T",
        help='also give the measures at a time, such as 100 or "2 years"; may be repeated '
        "(default: the model's mission time, if it has one)",
    )
    command("check")
    return parser
