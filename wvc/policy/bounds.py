"""Which recipe keeps an error bound in the fewest bytes."""

from wvc.methods.interface import Recipe
from wvc.policy.choice import choose_method
from wvc.policy.look import Look
from wvc.policy.plan import Plan


def choose_within_bound(plan: Plan, look: Look) -> list[Recipe]:
    return choose_method(plan, look)
