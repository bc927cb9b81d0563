import pytest

from solver.resources import cpu_quota, memory_quota

VERSION_1 = "4:memory:/docker/a\n2:cpu,cpuacct:/docker/a\n1:name=systemd:/\n"


@pytest.mark.parametrize(
    ("groups", "files", "quotas"),
    [
        ("0::/\n", {"cpu.max": "150000 100000", "memory.max": "1000"}, (2, 1000)),
        ("0::/\n", {"cpu.max": "max 100000", "memory.max": "max"}, (None, None)),
        ("0::/a/b\n", {"a/cpu.max": "50000 100000", "a/memory.max": "5", "a/b/memory.max": "9"}, (1, 5)),
        (VERSION_1, {"cpu/cpu.cfs_quota_us": "300", "cpu/cpu.cfs_period_us": "100"}, (3, None)),
        (VERSION_1, {"cpu/cpu.cfs_quota_us": "-1", "memory/docker/a/memory.limit_in_bytes": "7"}, (None, 7)),
        (VERSION_1, {"memory/memory.limit_in_bytes": "9223372036854771712"}, (None, None)),
    ],
)
def test_the_least_limit_of_the_control_groups_holds(tmp_path, groups, files, quotas):
    for name, text in {"proc/self/cgroup": groups, **{f"sys/fs/cgroup/{n}": t for n, t in files.items()}}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert (cpu_quota(tmp_path), memory_quota(tmp_path)) == quotas
