"""Random models with awkward names."""

from hypothesis import strategies as st

from relgui.analysis.results.answers import solve
from relgui.formats import catalogue
from relgui.model.model import Model
from relgui.model.records import Kind, Parameter, State, Transition, tidy_name
from relgui.model.triggers import Rate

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
    arrows = st.builds(Transition, ids, ids, st.sampled_from(RATES).map(Rate), _rewards, bends)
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
