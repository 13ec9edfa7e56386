"""The flags of every command. Nothing heavy is imported here, so that --help is instant."""

from argparse import ArgumentParser, ArgumentTypeError, RawDescriptionHelpFormatter
from pathlib import Path

from relgui.bundled import VERSION

COMMANDS = {
    "solve": "print a model's measures and state probabilities",
    "check": "print what is wrong with a model, and its structure",
    "sensitivity": "print how much a measure moves with each parameter",
    "sweep": "print a measure over the values of one parameter or two",
    "optimize": "find the least or greatest measure, or the value that meets a target",
    "when": "find when a measure is at or above a level",
    "trend": "fit a straight line to a table, or to a measure",
    "simulate": "estimate the measures by Monte Carlo simulation, beside the exact values",
    "formula": "print the formula for a measure",
    "uncertainty": "print how a measure spreads when its parameters are uncertain",
    "reduce": "lump the states that are alike, and save the smaller model",
    "convert": "write the model, or its diagram, in the format that OUT's extension names",
    "report": "write a report as .html or .pdf, or the results as .xlsx",
    "study": "run a study that is saved in the model",
}

_MEASURE = "NAME for the steady-state value, or NAME@TIME; also a reward or an expression"


def window_parser() -> ArgumentParser:
    commands = "\n".join(f"  {name:12} {purpose}" for name, purpose in COMMANDS.items())
    parser = ArgumentParser(
        prog="relgui",
        usage="relgui [FILE]\n       relgui COMMAND FILE [options]",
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
    parser.add_argument("--start", metavar="STATE", help="start in the state of this name")
    parser.add_argument(
        "--no-repair", action="store_true", help="switch every repair and inspection off"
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
        help='also give the transient measures at a time, such as 100 or "2 years"; '
        "may be repeated (default: the model's mission time, if it has one)",
    )
    command("check")
    command("sensitivity").add_argument("measure", metavar="MEASURE", help=_MEASURE)
    sweep, search, when, trend = map(command, ("sweep", "optimize", "when", "trend"))
    for study in (sweep, search):
        study.add_argument("measure", metavar="MEASURE", help=_MEASURE)
    when.add_argument(
        "measure", metavar="NAME", help="a measure, a reward, or a set such as p(degraded)"
    )
    trend.add_argument(
        "measure", nargs="?", metavar="NAME", help="a measure; leave it out if FILE is a table"
    )
    for study in (sweep, search, trend):
        study.add_argument(
            "--vary",
            action="append",
            type=_assignment,
            required=study is not trend,
            metavar="NAME=LOW..HIGH",
            help='a range, or values such as "1;2;5"',
        )
        study.add_argument(
            "--log", action="store_true", help="space the values of a range by ratio"
        )
    for study in (sweep, trend):
        study.add_argument("--points", metavar="N", help="how many values to take")
    for study in (sweep, when, trend):
        study.add_argument("--until", metavar="T", help="the last time (default: until it settles)")
    search.add_argument(
        "--require", action="append", default=[], metavar='"MEASURE <= X"', help="may be repeated"
    )
    search.add_argument(
        "--whole",
        action="append",
        default=[],
        metavar="NAME",
        help="take only whole values of this parameter; a template's counts always do",
    )
    goal = search.add_mutually_exclusive_group()
    goal.add_argument(
        "--maximize", action="store_true", help="seek the greatest, and not the least"
    )
    goal.add_argument("--target", metavar="X", help="seek the value at which the measure is X")
    when.add_argument("--reaches", metavar="LEVEL", help="the level")
    trend.add_argument("--x", metavar="COLUMN", help="in a table (default: the first)")
    trend.add_argument("--y", metavar="COLUMN", help="in a table (default: the second)")
    trend.add_argument("--exponential", action="store_true", help="also fit an exponential")
    simulate = command("simulate")
    simulate.add_argument("--runs", metavar="N", help="how many histories (default: 10000)")
    simulate.add_argument("--seed", metavar="K", help="the same seed gives the same histories")
    simulate.add_argument("--at", metavar="T", help="also estimate the measures at this time")
    formula = command("formula")
    formula.add_argument(
        "measure",
        metavar="MEASURE",
        help="NAME for the steady state, NAME@t for a function of time, or NAME@s "
        "for its transform",
    )
    formula.add_argument(
        "--keep",
        metavar="NAMES",
        help="the only parameters that stay symbolic, with commas between",
    )
    formula.add_argument("--fix", metavar="NAMES", help="the parameters whose values are put in")
    formula.add_argument("--by", metavar="NAME", help="differentiate by this parameter")
    formula.add_argument(
        "--leading", action="store_true", help="give the leading term for rare failures"
    )
    spread = command("uncertainty")
    spread.add_argument("measure", metavar="MEASURE", help=_MEASURE)
    spread.add_argument("--samples", metavar="N", help="how many (default: 4096)")
    spread.add_argument("--seed", metavar="K", help="the same seed gives the same samples")
    spread.add_argument("--target", metavar='">= X"', help="also give the chance of meeting this")
    smaller = command("reduce")
    smaller.add_argument("-o", "--output", type=Path, metavar="OUT", help="where to save it")
    smaller.add_argument(
        "--merge",
        action="append",
        dest="states",
        metavar="STATE",
        help="merge just these, even if that is not exact; repeat it for each",
    )
    smaller.add_argument(
        "--equal-values", action="store_true", help="count parameters that are equal as one"
    )
    convert, report = command("convert"), command("report")
    for writer in (convert, report):
        writer.add_argument(
            "-o", "--output", type=Path, required=True, metavar="OUT", help="the file to write"
        )
    report.add_argument("--working", action="store_true", help="include the derivation")
    command("study").add_argument("title", metavar="TITLE", help="the study's title")
    return parser
