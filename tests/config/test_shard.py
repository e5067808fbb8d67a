import pytest

from monitor.config.shard import Shard, parse_shard
from monitor.errors import UsageError


def owners(total):
    shards = [Shard(number, total) for number in range(total)]
    return [[s.number for s in shards if s.owns(f"camera {n}")] for n in range(2000)]


def test_a_new_replica_takes_its_share_and_nothing_else_moves():
    before, after = owners(4), owners(5)
    assert all(len(owner) == 1 for owner in before + after)
    moved = [new for old, new in zip(before, after, strict=True) if old != new]
    assert moved == [[4]] * len(moved)
    assert len(moved) == pytest.approx(2000 / 5, rel=0.15)


def test_owners_are_the_same_in_every_release():
    assert [number for (number,) in owners(3)[:8]] == [1, 0, 2, 0, 2, 2, 2, 0]


@pytest.mark.parametrize("text", ["3/3", "0/0", "1", "-1/2", "a/b"])
def test_a_wrong_shard_says_how_they_are_counted(text):
    with pytest.raises(UsageError, match="0/3, 1/3 and 2/3"):
        parse_shard(text)
