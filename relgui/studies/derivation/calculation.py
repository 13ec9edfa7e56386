"""A page of the Working panel, as a study that is saved with the model."""

from relgui.analysis.findings import Findings
from relgui.analysis.symbolic import topics
from relgui.analysis.symbolic.requesting import derive
from relgui.maths.spelling import Plain
from relgui.model.problems import Problem, Severity
from relgui.studies.common.study import Request

_DIGITS = 6


def run(request: Request) -> Findings:
    name = next(
        k for k, topic in topics.TOPICS.items() if topic.title.lower() == request.values["page"]
    )
    page = derive(request.model, topics.DerivationRequest(name))
    equations = [f" {e.relation} ".join(map(Plain(e.full_digits), e.sides)) for e in page.equations]
    # A page with no equation says why, and the command line and the JSON must say so too.
    notes = [] if equations else [Problem(Severity.WARNING, " ".join(page.sentences(_DIGITS)))]
    return Findings(notes=notes, data={"equations": equations}, derivation=page)
