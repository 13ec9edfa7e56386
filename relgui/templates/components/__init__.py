"""A system of components, with logic that says when it works."""

from relgui.templates.components.fields import FIELDS
from relgui.templates.components.generate import build
from relgui.templates.template import Preset, Template

TEMPLATE = Template(
    "components",
    "Components",
    "Units fail and are repaired independently, but for shared crews and common causes. Crews "
    "serve the components in the order listed, and drop a job for one above it.",
    FIELDS,
    build,
    [
        Preset(
            "Components",
            "List the parts, and say which must work",
            {
                "components": [
                    {"name": "Valve", "failure": "1e-5", "repair": "0.25"},
                    {"name": "Pump", "count": "2", "failure": "1e-3", "repair": "0.1"},
                ],
                "works": "Valve and Pump",
            },
        )
    ],
)
