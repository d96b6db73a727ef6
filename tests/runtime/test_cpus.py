"""A container's CPU quota, from copies of what Linux shows of it."""

import pytest

import wvc
from wvc.runtime import cpus

OLD_STYLE = "3:cpuset:/\n2:cpu,cpuacct:/docker/1\n0::/"


@pytest.mark.parametrize(
    ("groups", "files", "quota"),
    [
        ("0::/", {"cpu.max": "150000 100000"}, 2),
        ("0::/", {"cpu.max": "1000 100000"}, 1),
        ("0::/", {"cpu.max": "max 100000"}, None),
        ("0::/a/b", {"a/cpu.max": "300000 100000", "a/b/cpu.max": "800000 100000", "c/cpu.max": "1 1"}, 3),
        (OLD_STYLE, {"cpu,cpuacct/cpu.cfs_quota_us": "200000", "cpu,cpuacct/cpu.cfs_period_us": "50000"}, 4),
        (OLD_STYLE, {"cpu/docker/1/cpu.cfs_quota_us": "200000", "cpu/docker/1/cpu.cfs_period_us": "100000"}, 2),
        (OLD_STYLE, {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, None),
        ("", {}, None),
    ],
)
def test_the_tightest_quota_counts(tmp_path, groups, files, quota):
    for name, text in {"proc/self/cgroup": groups, **{f"sys/fs/cgroup/{it}": files[it] for it in files}}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    assert cpus.cpu_quota(str(tmp_path)) == quota


def test_a_quota_lowers_the_default_and_never_raises_it(monkeypatch):
    monkeypatch.setattr("os.sched_getaffinity", lambda process: set(range(8)), raising=False)
    for quota, expected in (3, 3), (64, 8), (None, 8):
        monkeypatch.setattr(cpus, "cpu_quota", lambda quota=quota: quota)
        assert wvc.usable_cpus() == expected
