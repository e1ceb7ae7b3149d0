"""What a plan stores of the options that it was made for, so that later commands need none."""

from slotcast.planner.deployment.profiles import load_profile, platform_names
from slotcast.planner.deployment.settings import Settings
from slotcast.planner.model.plan import Requirements
from slotcast.planner.options.plan_options import PlanOptions


def requirements_of(options: PlanOptions, settings: Settings) -> Requirements | None:
    """Any plan is for the links as they are on its channels and at its power. Only one for service has a timing."""
    if not options.is_for_service:
        radio = Requirements(channels=settings.channels, tx_power=settings.tx_power)
        return radio if radio != Requirements() else None
    complete = settings.completed_by(None)
    stored = {name: getattr(complete, name) for name in Requirements.model_fields if hasattr(complete, name)}
    if settings.platform is not None and settings.platform not in platform_names():
        profile = load_profile(settings.platform)
        stored |= {"platform": profile.name, "profile": profile.to_dict()}
    stored |= {"deadline": options.deadline, "tolerate": options.tolerate or None, "awake": options.awake_mode}
    return Requirements(**stored)
