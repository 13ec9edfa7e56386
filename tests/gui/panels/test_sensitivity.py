"""The sensitivity study in the window: what its plots hold, and what is said above them."""

from dataclasses import replace

from relgui.report.plots.axes import caption_of
from relgui.runtime import parallel
from tests.gui.panels.test_studies import cells, done, start
from tests.plant import model_of
from tests.samples import many_components, reference


def in_series(count):
    """Any of these causes fails the unit. The last has the largest rate."""
    rates = {f"x{n}": f"{n}e-4" for n in range(1, count + 1)}
    return model_of("ud", [("ab", " + ".join(rates))], parameters=rates)


def plot_on(user, tab):
    view = done(user)
    (at,) = [at for at in range(view.tabs.count()) if view.tabs.tabText(at) == tab]
    user.click(view.tabs.tabRect(at).center(), widget=view.tabs)
    user.wait_until(lambda: view.plot.picture and view.plot.picture.plot.title == tab)
    return view.plot.picture.plot


def test_each_of_seven_parameters_has_a_curve(blank):
    blank.open(in_series(7))
    blank.fill(start(blank, "sensitivity")["measure"], "unreliability@100\n")
    plot = plot_on(blank, "Over time")
    assert [curve.label for curve in plot.curves] == [f"x{n}" for n in range(7, 0, -1)]
    assert caption_of(plot) == ""


def test_a_plot_says_what_it_leaves_out(blank):
    blank.open(in_series(14))
    blank.fill(start(blank, "sensitivity")["measure"], "unreliability@100\n")
    assert "largest 12 of 14" in caption_of(plot_on(blank, "Ranking"))
    assert "largest 10 of 14" in caption_of(plot_on(blank, "Over time"))
    assert len(cells(blank, "Table")) == 14


def test_a_log_axis_names_the_curve_that_it_cannot_show(user):
    user.fill(start(user, "sensitivity")["measure"], "unreliability@100\n")
    plot_on(user, "Over time")
    view = done(user)
    user.press_button(view.tools.log_y)
    user.wait_until(lambda: view.plot.picture.plot.log_y)
    assert "cannot show μ" in caption_of(view.plot.picture.plot)


def test_the_headline_and_the_table_rank_by_what_the_bars_show(blank):
    """The MTTF is 1/(a b²), so b has the larger elasticity, and a the larger derivative."""
    blank.open(model_of("ud", [("ab", "a*b^2")], parameters={"a": "0.01", "b": "1"}))
    form = start(blank, "sensitivity")
    assert plot_on(blank, "Ranking").bars[0][0] == "b"
    assert "b matters most: 1 % more lowers MTTF by about 2 %" in done(blank).notes.text()
    blank.choose(form["show"], "derivative")
    assert "a matters most: its derivative is -1e4" in done(blank).notes.text()
    blank.wait_until(lambda: done(blank).plot.picture.plot.bars[0][0] == "a")
    assert [row[0] for row in cells(blank, "Table")] == ["a", "b"]


def test_the_warning_about_a_kink_can_be_seen(blank):
    blank.open(reference("trust/like-pumps"))
    blank.fill(start(blank, "sensitivity")["measure"], "unavailability\n")
    assert "from below and" in done(blank).notes.text()
    assert [round(value, 4) for _, value in plot_on(blank, "Ranking").bars] == [0.5009] * 2


def test_a_large_truncated_model_with_its_counts_shared_among_processes(blank, monkeypatch):
    pools, sharing = [], parallel.sharing
    monkeypatch.setattr(
        parallel, "sharing", lambda source: sharing(lambda: pools.append(1) or source(), 0)
    )
    model = many_components(15, cutoff=3).with_values({"λ": "1e-6"})
    blank.open(replace(model, mission_time="100"))
    form = start(blank, "sensitivity")
    assert pools
    assert len(cells(blank, "One more")) >= 15
    blank.fill(form["measure"], "unavailability\n")
    assert [name for name, _ in plot_on(blank, "Ranking").bars] in (["λ", "μ"], ["μ", "λ"])
