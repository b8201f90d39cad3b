"""Simulated days of traffic: a lawful one accuses nobody, and one breach accuses its party."""

import pytest
from support.checking import all_findings
from support.messages import ROUTER, A, B, C
from support.simulation import FAR, NEAR, D, Day
from support.sweeps import sample, seeds


def findings(report, *categories):
    return [(f["rule"], f["party"]) for f in all_findings(report) if f["category"] in categories]


def counts(report, party, duty):
    [duties] = [entry["duties"] for entry in report["parties"] if entry["id"] == party]
    return next((entry["met"], entry["broken"]) for entry in duties if entry["id"] == duty)


@pytest.fixture
def judge(cli, write):
    def run(*files, flags=()):
        paths = [write(f"{index}.har", content) for index, content in enumerate(files)]
        return cli("--conformance", "--format=json", *flags, *paths).json

    return run


def recordings_of(day):
    """The ways in which one day may have been recorded."""
    cut, skew = day.random.uniform(40, 250), day.random.choice((-7200, -40, -3, 3, 40, 7200))
    yield [day.har()]
    yield [day.har(is_shuffled=True)]
    yield [day.har(is_timed=False)]
    yield [day.har(of=[A])]
    yield [day.har(of=[B, C])]
    yield [day.har(of=[A, B, C], until=cut)]
    yield [day.har(since=cut)]
    yield [day.har(since=cut - 30, skew=skew), day.har(until=cut + 30)]
    yield [day.har(since=cut + 90), day.har(until=cut)]
    yield [day.har(of=[B, C], since=cut, skew=skew), day.har(of=[A, ROUTER])]
    yield [day.har(of=[A], since=cut, skew=skew), day.har(of=[B, C], until=cut + 90)]


@pytest.mark.parametrize("seed", seeds(6))
def test_correct_simulated_traffic_blames_nobody(judge, seed):
    day = Day(seed, two_routers=seed % 2)
    for index, files in enumerate(recordings_of(day)):
        report = judge(*files)
        assert findings(report, "delivery") == [], index
        assert [found for found in findings(report, "flow") if found[1]] == [], index


def test_correct_simulated_traffic_shows_the_duties_as_met(judge):
    day = Day(1)
    timed, untimed = judge(day.har()), judge(day.har(is_timed=False))
    duties = dict.fromkeys(("delivers", "reports-delivery", "long-polls"), NEAR)
    duties |= dict.fromkeys(("commits", "keeps-polling", "answers", "follows-flow"), B)
    for duty, party in (duties | {"resends-same-id": A}).items():
        assert counts(timed, party, duty)[0] > 0, duty
        needs_times = duty in ("long-polls", "keeps-polling")
        assert counts(untimed, party, duty) == (
            (0, 0) if needs_times else counts(timed, party, duty)
        )
    assert counts(timed, D, "keeps-polling") == counts(timed, C, "keeps-polling")


FAULTS = {
    "lost-message": NEAR,
    "changed-in-transit": NEAR,
    "unwanted-status": NEAR,
    "missing-status": NEAR,
    "long-poll-violation": NEAR,
    "missing-commit": B,
    "polling-gap": B,
}


@pytest.mark.parametrize("seed", seeds(3))
@pytest.mark.parametrize("fault", sample(FAULTS, only=["lost-message", "missing-commit"]))
def test_one_fault_gives_one_finding_with_its_party(judge, fault, seed):
    day = Day(seed, fault)
    sides = [day.har(of=[B, C], skew=-600), day.har(of=[A])]
    for files in ([day.har(is_shuffled=True)], [day.har(), day.har()], sides):
        report = judge(*files)
        assert findings(report, "delivery") == [(fault, FAULTS[fault])]
        assert [found for found in findings(report, "flow") if found[1]] == []
        assert sum(duty["broken"] for duty in duties_of_delivery(report)) == 1


def duties_of_delivery(report):
    names = ("delivers", "reports-delivery", "long-polls", "commits", "keeps-polling")
    return [duty for party in report["parties"] for duty in party["duties"] if duty["id"] in names]


@pytest.mark.parametrize(
    "fault", sample(["lost-message", "changed-in-transit"], only=["lost-message"])
)
def test_of_two_routers_one_is_blamed_only_if_the_forwarding_was_recorded(judge, fault):
    day = Day(0, fault, two_routers=True)
    assert findings(judge(day.har()), "delivery") == [(fault, FAR)]
    assert findings(judge(day.har(of=[A, B, C])), "delivery") == [(fault, None)]
