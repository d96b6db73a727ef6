"""The encoder's free choices. They may change in any release, and no decoder depends on them."""

from wvc.methods.interface import Recipe
from wvc.policy.bounds import choose_within_bound
from wvc.policy.choice import choose_method
from wvc.policy.look import Look
from wvc.policy.plan import Plan


def choose(plan: Plan, look: Look) -> list[Recipe]:
    """The likeliest recipe first. Any others are tried too if `look.allows_trials`, and the smallest is kept."""
    return choose_within_bound(plan, look) if plan.max_error else choose_method(plan, look)
