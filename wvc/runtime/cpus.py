"""How many CPUs this process may keep busy."""

import functools
import math
import os
from collections.abc import Iterator


def usable_cpus() -> int:
    """The CPUs that this process may run on, or fewer if its container has a smaller quota."""
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(allowed, cpu_quota() or allowed)


@functools.cache
def cpu_quota(root: str = "") -> int | None:
    """The tightest quota of this process's control groups and their ancestors, rounded up to whole CPUs."""
    quotas = []
    for group in _control_groups(root):
        words = (
            _text(f"{group}/cpu.max") or f"{_text(f'{group}/cpu.cfs_quota_us')} {_text(f'{group}/cpu.cfs_period_us')}"
        )
        match words.split():
            case [quota, period] if quota.isdigit() and period.isdigit() and int(period):
                quotas.append(max(math.ceil(int(quota) / int(period)), 1))
    return min(quotas, default=None)


def _control_groups(root: str) -> Iterator[str]:
    """A container sees its own group at the top of the tree, whatever the path that it is told."""
    for line in _text(f"{root}/proc/self/cgroup").splitlines():
        controllers, _, path = line.partition(":")[2].partition(":")
        if not controllers or "cpu" in controllers.split(","):
            names = path.rstrip("/").split("/")
            for top in {controllers, controllers and "cpu"}:
                for depth in range(len(names)):
                    yield f"{root}/sys/fs/cgroup/{top}" + "/".join(names[: depth + 1])


def _text(path: str) -> str:
    try:
        with open(path, "rb") as file:
            return os.fsdecode(file.read())
    except OSError:
        return ""
