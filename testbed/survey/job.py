"""What the survey's back ends are given."""

from dataclasses import dataclass

from slotcast.planner.model.network import Network
from slotcast.templates.survey_project import Design
from slotcast.testbed.backends.job import Job


@dataclass(frozen=True, kw_only=True)
class SurveyJob(Job):
    design: Design
    network: Network
    """A simulator's radio is made from its links. The firmware never sees them."""
    target: str | None = None
    """Contiki-NG's name for the board."""
