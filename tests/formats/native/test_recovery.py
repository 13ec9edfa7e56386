import json
from dataclasses import replace
from pathlib import Path

import pytest

from relgui.bundled import resource
from relgui.formats import native
from relgui.formats.native.recovery import Origin, RecoveryCopy
from relgui.formats.native.writer import dumps
from relgui.model.errors import ModelError
from relgui.model.packing import packed
from tests.samples import VERSION_1, pumps

MODELS = [*sorted(resource("examples").rglob("*.relgui")), *sorted(VERSION_1.glob("version1*"))]


@pytest.mark.parametrize("path", MODELS, ids=lambda path: path.stem)
def test_a_model_comes_back_as_records_or_as_arrays(path, tmp_path):
    model, origin = native.load(path), Origin(Path('a "é"\n.relgui'), "abc")
    for form in (model, packed(model)) if model.states else (model,):
        RecoveryCopy(tmp_path).write(form, origin)
        back, back_origin = RecoveryCopy(tmp_path).read()
        assert (dumps(back), back_origin) == (dumps(form), origin)
        assert (back.packed is None) == (form.packed is None)
        assert RecoveryCopy(tmp_path).summary().title == model.title


def test_the_copy_is_json_that_holds_an_ordinary_model(tmp_path):
    RecoveryCopy(tmp_path).write(pumps(), Origin())
    assert json.loads((tmp_path / "work.json").read_bytes())["model"] == json.loads(dumps(pumps()))


def test_the_states_of_a_large_model_are_written_only_when_they_change(tmp_path):
    copy, model = RecoveryCopy(tmp_path), packed(pumps())
    copy.write(model, Origin())
    (first,) = tmp_path.glob("*.npz")
    copy.write(replace(model, title="Edited"), Origin())
    assert list(tmp_path.glob("*.npz")) == [first]
    copy.write(
        replace(model, packed=model.packed.with_expressions(lambda text: f"({text})")), Origin()
    )
    (second,) = tmp_path.glob("*.npz")
    assert second != first
    assert RecoveryCopy(tmp_path).read()[0].packed.blueprint.transitions.rates[0] == "(2λ)"


@pytest.mark.parametrize("pattern", ["*.json", "*.npz"])
@pytest.mark.parametrize("share", [0, 0.5])
def test_a_damaged_copy_gets_a_message(tmp_path, pattern, share):
    RecoveryCopy(tmp_path).write(packed(pumps()), Origin())
    (path,) = tmp_path.glob(pattern)
    path.write_bytes(path.read_bytes()[: int(share * path.stat().st_size)])
    with pytest.raises(ModelError, match="is damaged"):
        RecoveryCopy(tmp_path).read()
