"""A page of the Working panel, as a study that is saved with the model."""

from relgui.analysis.findings import Findings
from relgui.analysis.studies.study import Request
from relgui.analysis.working import topics
from relgui.analysis.working.requesting import page_of
from relgui.maths.spelling import Plain


def run(request: Request) -> Findings:
    name = next(
        k for k, topic in topics.TOPICS.items() if topic.title.lower() == request.values["page"]
    )
    page = page_of(request.model, topics.Request(name))
    equations = [f" {e.relation} ".join(map(Plain(e.full_digits), e.sides)) for e in page.equations]
    return Findings(data={"equations": equations}, working=page)
