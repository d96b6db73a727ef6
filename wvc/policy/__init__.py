"""The encoder's free choices. They may change in any release, and no decoder depends on them."""

from wvc.methods.interface import Recipe
from wvc.policy.bounds import choose_within_bound
from wvc.policy.choice import choose_method
from wvc.policy.look import Look
from wvc.policy.plan import Plan


def choose(plan: Plan, look: Look) -> list[Recipe]:
    """One recipe; or, if the frame is small enough for trials, several, of which the smallest is to be kept."""
    plan = look.adjust(plan)
    recipes = choose_within_bound(plan, look) if plan.max_error else choose_method(plan, look)
    return recipes if len(recipes) == 1 or look.allows_trials else recipes[:1]
