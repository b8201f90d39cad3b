"""Simulated days of traffic: a lawful one accuses nobody, and one breach accuses only its party."""

import json
import random
from functools import cache

import pytest
from support.checking import all_findings
from support.messages import A, B, C
from support.simulated_breaches import BREACHES
from support.simulated_recorder import Clock, har, shuffled, unmeasured
from support.simulated_registry import CHANGES, FAR_ROUTER, NEAR_ROUTER, D, E
from support.simulation import FAR, NEAR, Day
from support.sweeps import sample, seeds

from ucri2_validate.rules.index import RULES

OTHERS = [B, C, E]


@cache
def lawful_day(seed, two_routers=False, registry_change=None):
    return Day(seed, two_routers, registry_change)


@pytest.fixture
def judge(cli, write):
    def run(*files, registries=()):
        paths = [write(f"{n}.har", json.dumps(file)) for n, file in enumerate(files)]
        lists = [write(f"registry-{n}.json", file) for n, file in enumerate(registries)]
        flags = [f"--registry={path}" for path in lists]
        return cli("--conformance", "--format=json", *flags, *paths).json

    return run


def broken_duties(report):
    return {
        (party["id"], duty["id"]): duty["broken"]
        for party in report["parties"]
        for duty in party["duties"]
        if duty["broken"]
    }


def accusations(report):
    """The rule and party of each finding that names a party, or that says a delivery went wrong."""
    return [
        (finding["rule"], finding["party"])
        for finding in all_findings(report)
        if finding["category"] == "delivery" or (finding["party"] and finding["duty"])
    ]


def assert_nobody_is_accused(report):
    assert report["parties"]
    assert (accusations(report), broken_duties(report)) == ([], {})


def counts(report, party, duty):
    [duties] = [entry["duties"] for entry in report["parties"] if entry["id"] == party]
    return next((entry["met"], entry["broken"]) for entry in duties if entry["id"] == duty)


def router_count(report):
    return sum(party["role"] == "router" for party in report["parties"])


RECORDINGS = {
    "whole": lambda day, cut, skew: [har(day)],
    "shuffled": lambda day, cut, skew: [shuffled(har(day))],
    "without times": lambda day, cut, skew: [har(day, clock=None)],
    "durations of 0": lambda day, cut, skew: [unmeasured(har(day))],
    "some durations of 0": lambda day, cut, skew: [unmeasured(har(day), every=3)],
    "the sender alone": lambda day, cut, skew: [har(day, of=[A])],
    "the destinations alone": lambda day, cut, skew: [har(day, of=OTHERS)],
    "early end": lambda day, cut, skew: [har(day, of=[A, *OTHERS], until=cut)],
    "late start": lambda day, cut, skew: [har(day, since=cut)],
    "overlap": lambda day, cut, skew: [
        har(day, since=cut - 30, clock=Clock(skew)),
        har(day, until=cut + 30),
    ],
    "gap": lambda day, cut, skew: [har(day, since=cut + 90), har(day, until=cut)],
    "two gaps": lambda day, cut, skew: [
        har(day, until=cut),
        har(day, since=cut + 40, until=cut + 120, clock=Clock(skew)),
        har(day, since=cut + 300),
    ],
    "one side starts late": lambda day, cut, skew: [
        har(day, of=OTHERS, since=cut, clock=Clock(skew)),
        har(day, of=[A, NEAR_ROUTER]),
    ],
    "the sides overlap": lambda day, cut, skew: [
        har(day, of=[A], since=cut, clock=Clock(skew)),
        har(day, of=OTHERS, until=cut + 90),
    ],
    "the sides lie apart": lambda day, cut, skew: [
        har(day, of=[A], until=cut),
        har(day, of=OTHERS, since=cut + 120, clock=Clock(skew)),
    ],
}


@pytest.mark.parametrize("seed", seeds(4))
@pytest.mark.parametrize("name", sample(RECORDINGS, every=2))
def test_a_lawful_day_accuses_nobody_however_it_is_recorded(judge, name, seed):
    dice = random.Random(f"{name} {seed}")
    cut, skew = dice.uniform(40, 300), dice.choice((-7200, -40, -3, 3, 40, 7200))
    files = RECORDINGS[name](lawful_day(seed, seed % 2 == 1), cut, skew)
    report = judge(*files)
    if name == "without times" and {rule for rule, _ in accusations(report)} == {
        "sequence-violation"
    }:
        pytest.xfail("without times, parallel polls are taken in the order of the file")
    assert_nobody_is_accused(report)


@pytest.mark.parametrize("seed", seeds(3))
@pytest.mark.parametrize("jump", sample([-43200, -3600, -45, 45, 700, 3600], only=[-45, 700]))
def test_a_lawful_day_accuses_nobody_if_the_recorders_clock_jumps(judge, jump, seed):
    day, moment = lawful_day(seed, seed == 1), random.Random(seed + jump).uniform(40, 300)
    clock = Clock(jump=jump, jump_at=moment, measures=seed == 2)
    files = [har(day, clock=clock)]
    if seed == 1:
        files = [har(day, of=[A]), har(day, of=OTHERS, clock=clock)]
    assert_nobody_is_accused(judge(*files))


SPELLINGS = {
    "default port": (NEAR, f"{NEAR}:443"),
    "letter case": (NEAR, NEAR.upper(), NEAR.title()),
    "loopback": ("localhost:3002", "127.0.0.1:3002"),
}


@pytest.mark.parametrize("seed", seeds(2))
@pytest.mark.parametrize("name", sample(SPELLINGS, only=["loopback"]))
def test_a_router_with_several_spellings_is_one_party(judge, name, seed):
    dice = random.Random(seed)

    def host(call):
        return dice.choice(SPELLINGS[name]) if call.host == NEAR else call.host

    report = judge(har(lawful_day(seed, seed == 1), host=host))
    assert_nobody_is_accused(report)
    assert router_count(report) == 1 + seed


@pytest.mark.parametrize("seed", seeds(2))
@pytest.mark.parametrize("has_forwards", sample([False, True], only=[False]))
def test_two_sites_that_call_their_routers_localhost_have_two(judge, has_forwards, seed):
    def host(call):
        return call.host if "/p2p/" in call.path else "localhost:3002"

    sites = [A, *[NEAR_ROUTER] * has_forwards], [*OTHERS, *[FAR_ROUTER] * has_forwards]
    report = judge(*(har(lawful_day(seed, True), of=site, host=host) for site in sites))
    assert_nobody_is_accused(report)
    # Nothing shows which localhost a forward went to, so its host may count as a further router.
    assert has_forwards or router_count(report) == 2


GIVEN_REGISTRIES = {
    "none": lambda day, files: [],
    "the morning's": lambda day, files: [day.registry.at(0)],
    "the evening's": lambda day, files: [day.registry.at(day.length)],
    "both": lambda day, files: [day.registry.at(day.length), day.registry.at(0)],
    "the recording": lambda day, files: files,
}


@pytest.mark.parametrize(
    ("change", "given"),
    sample([(change, given) for change in CHANGES for given in GIVEN_REGISTRIES], every=6),
)
def test_a_lawful_day_accuses_nobody_whenever_the_registry_changes(judge, change, given):
    dice = random.Random(f"{change} {given}")
    day = lawful_day(dice.randrange(1000), dice.random() < 0.5, change)
    files = dice.choice(([har(day)], [har(day, of=OTHERS, clock=Clock(40)), har(day, of=[A])]))
    assert_nobody_is_accused(judge(*files, registries=GIVEN_REGISTRIES[given](day, files)))


def test_a_lawful_day_shows_the_duties_as_met(judge):
    day = lawful_day(1)
    timed = judge(har(day), registries=[day.registry.at(0)])
    untimed = judge(har(day, clock=None), registries=[day.registry.at(0)])
    duties = dict.fromkeys(("delivers", "reports-delivery", "long-polls"), NEAR)
    duties |= dict.fromkeys(("commits", "keeps-polling", "answers", "follows-flow"), B)
    for duty, party in (duties | {"resends-same-id": A, "signs": A}).items():
        assert counts(timed, party, duty)[0] > 0, duty
        needs_times = duty in ("long-polls", "keeps-polling")
        assert counts(untimed, party, duty) == (
            (0, 0) if needs_times else counts(timed, party, duty)
        )
    assert counts(timed, D, "keeps-polling") == counts(timed, C, "keeps-polling")


def test_each_delivery_rule_has_a_day_that_breaks_it():
    rules = {rule.id for rule in RULES.values() if rule.category == "delivery"}
    assert rules | {"unanswered-request"} == {kind.rule for kind in BREACHES.values()}


@pytest.mark.parametrize("name", sample(BREACHES, every=4))
@pytest.mark.parametrize("seed", seeds(4))
def test_one_breach_accuses_its_party_and_no_other(judge, name, seed):
    day = BREACHES[name](seed)
    sides = [har(day, of=[*OTHERS, FAR_ROUTER], clock=Clock(-600)), har(day, of=[A, NEAR_ROUTER])]
    files = ([har(day)], [shuffled(har(day))], [har(day), har(day)], sides)[seed]
    report = judge(*files, registries=[day.registry.at(0)] * (seed % 2 == 0))
    found, broken = accusations(report), broken_duties(report)
    assert {party for _, party in found} == {party for party, _ in broken} == {day.party}
    assert found.count((day.rule, day.party)) == broken.get((day.party, day.duty)) == 1


@pytest.mark.parametrize(
    "name", sample(["DropsMessage", "ChangesPayload", "DropsSignature"], only=["DropsMessage"])
)
def test_of_two_routers_one_is_accused_only_if_the_forwarding_was_recorded(judge, name):
    day = BREACHES[name](0, two_routers=True)
    assert accusations(judge(har(day))) == [(day.rule, FAR)]
    assert accusations(judge(har(day, of=[A, *OTHERS]))) == [(day.rule, None)]
