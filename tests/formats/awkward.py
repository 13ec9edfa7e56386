"""Random models with awkward names, and ways to damage a file."""

import random

from hypothesis import strategies as st

from relgui.analysis.answers import solve
from relgui.formats import catalogue
from relgui.model.errors import ModelError
from relgui.model.model import Model
from relgui.model.records import Kind, Parameter, State, Transition, tidy_name

NAMES = [
    *("=1+1", "<b>x</b>", "$a_{", '"; x', "a\\", "\\N", "\\nu", "&amp;", "<html>a", "// c", "/* c"),
    *("down", "node", "state 1", "1", "[2]", "λ → 故障", "]]>", "@model", "a -> b", "'", "#x"),
]
TAGS = ["safe", "two words", "down", "Failed", "init", "degraded", 'a"b', "[x]", "a,b", "λ"]
RATES = ["λ", "2λ", "μ", "1e-6", "3/year", "50 FIT", "(1 - c)*μ", "0,25", "0", "λ^2/μ", "1"]
PARAMETERS = {"λ": Parameter("1e-3", "a note"), "μ": Parameter("1/(8 h)"), "c": Parameter("99 %")}

_text = st.text(st.characters(exclude_categories=["Cs", "Cc", "Cn"]), max_size=8)
_names = st.one_of(st.sampled_from(NAMES), _text.map(tidy_name).filter(bool))
_rewards = st.dictionaries(st.sampled_from(["cost", "κ"]), st.sampled_from(["5", "0.1*μ", "2.5"]))


@st.composite
def models(draw):
    names = draw(st.lists(_names, min_size=1, max_size=6, unique=True))
    ids = st.integers(1, len(names))
    starts = draw(st.lists(ids, max_size=2, unique=True))
    initial = dict(zip(starts, ["1"] if len(starts) == 1 else ["0.3", "0.7"], strict=False))
    states = [
        State(
            name,
            draw(st.sampled_from(Kind)),
            initial.get(key, ""),
            (draw(st.integers(-900, 900)) / 4, 90.0 * key),
            draw(st.none() | st.integers(1, 4)),
            tuple(draw(st.lists(st.sampled_from(TAGS), max_size=2, unique=True))),
            draw(_rewards),
            draw(st.sampled_from(["", 'one\nup "two" \\n & <three>'])),
        )
        for key, name in enumerate(names, start=1)
    ]
    bends = st.none() | st.just(-12.5)
    arrows = st.builds(Transition, ids, ids, st.sampled_from(RATES), _rewards, bends)
    return Model(
        title=draw(st.sampled_from(["", *NAMES])),
        time_unit=draw(st.sampled_from(["h", "year"])),
        parameters=PARAMETERS,
        items=dict(enumerate([*states, *draw(st.lists(arrows, max_size=12))], start=1)),
    )


def through(model, path):
    catalogue.write(model, path)
    return catalogue.read(path)


def figures(model, times=("100",)):
    found = solve(model, times).data
    return {key: found[key] for key in ("states", "time_unit", "mttf", "long_run", "at")}


def damaged(text, seed, count):
    """Cut short, with pieces lost, repeated or moved, and with stray signs."""
    chance = random.Random(seed)
    strays = [*'"<>[]{}():;,=!-\\&#@$\n\0 09e./', "-1", "1e999", "9" * 30, "nan", "²", "٣", "1/0"]
    for _ in range(count):
        changed = text
        for _ in range(chance.randint(1, 3)):
            start = chance.randrange(len(changed) + 1)
            end = start + chance.choice([0, 1, 1, 2, 5, 30, len(text)])
            other = chance.randrange(len(text))
            patch = chance.choice(["", chance.choice(strays), text[other : other + 12]])
            changed = changed[:start] + patch + changed[end:]
        yield changed


def outcomes(path, texts, read_from=None):
    """Any other exception, in reading or in saving what was read, is the failure."""
    seen = set()
    for text in texts:
        path.write_text(text, "utf-8")
        try:
            catalogue.export(catalogue.read(read_from or path).model, ".relgui")
            seen.add("model")
        except ModelError:
            seen.add("refusal")
    return seen
