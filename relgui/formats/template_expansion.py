"""Replaces a template by the states that it generates, for formats that hold no template."""

from dataclasses import replace

from relgui.drawing.diagram.generated import Generator
from relgui.model.compiled.blueprint import Blueprint
from relgui.model.compiled.packed_chain import PackedChain
from relgui.model.errors import listed
from relgui.model.limits import LAID_OUT_STATES
from relgui.model.model import Model
from relgui.model.packing import unpacked
from relgui.model.settings import Layout
from relgui.templates.catalogue import count_parameters, generate


def settings_losses(model: Model, blueprint: Blueprint) -> list[str]:
    if not model.is_generated:
        return []
    lost = ["The template is left out, and the states that it makes now stand in its place."]
    if counts := sorted(count_parameters(model)):
        lost[0] += f" Changing {listed(counts)} will not make others."
    if blueprint.from_template.truncation:
        lost.append(
            "Truncation has left states out, and the bounds on its error are not kept. "
            "What remains only approximates the whole system."
        )
    if blueprint.from_template.safety:
        lost.append("It is no longer marked as a safety function, with its PFDavg and PFH.")
    return lost


def without_template(model: Model) -> tuple[Model, list[str]]:
    """Replaces the model's template by the generated states and transitions, and keeps the layout.
    Returns the new model, and sentences that say what was lost."""
    if not model.is_generated:
        return model, []
    blueprint, shown = generate(model), Generator().shown(replace(model, items=model.annotations))
    looks: list[dict[str, object]] = [{"position": s.position} for s in shown.states.values()]
    looks += [{"bend": arrow.bend, "label": arrow.label} for arrow in shown.transitions.values()]
    # Only a template has components to rank, and cut sets to list.
    blueprint = blueprint.with_details(failed_units={})
    plain = replace(
        model,
        template=None,
        layout=Layout(),
        packed=PackedChain(blueprint, dict(enumerate(looks))),
        items=model.annotations,
        measures={**blueprint.measures, **model.measures},
        inspections=blueprint.schedule.inspections,
    )
    lost = settings_losses(model, blueprint)
    return plain if blueprint.size > LAID_OUT_STATES else unpacked(plain), lost
