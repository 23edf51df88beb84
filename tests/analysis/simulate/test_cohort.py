import numpy as np
import pytest
from pytest import approx  # noqa: PT013

from analysis.scales.definitions import SCALES
from analysis.scales.scoring import score
from analysis.simulate.cohort import GROUPS, SITES, simulate_cohort
from analysis.simulate.severity import CONTROL, MS, PARKINSONS, STROKE


@pytest.fixture(scope="module")
def cohort():
    return simulate_cohort()


def baseline(cohort, key, groups=(MS, PARKINSONS, STROKE)):
    return [p.visits[0].scores[key].total for p in cohort if p.group in groups and key in p.visits[0].scores]


def test_the_seed_fixes_the_cohort():
    assert simulate_cohort(9, seed=4) == simulate_cohort(9, seed=4) != simulate_cohort(9, seed=5)


def test_codes_carry_their_site_and_every_site_sees_every_group(cohort):
    assert len({person.code for person in cohort}) == 120
    assert "NOR-007" in {person.code for person in cohort}
    assert all(SITES[person.code[:3]] == person.site for person in cohort)
    assert len({(person.site, person.group) for person in cohort}) == len(SITES) * len(GROUPS)


def test_every_record_is_possible(cohort):
    for person in cohort:
        assert (person.onset_year is None) == (person.arm is None) == (person.group == CONTROL)
        assert (
            person.group == CONTROL or person.birth_year + 18 <= person.onset_year < person.visits[0].day.year
        )
        for visit in person.visits:
            assert "edss" not in visit.scores or person.group == MS
            assert "hoehn_yahr" not in visit.scores or person.group == PARKINSONS
            for key, rating in visit.scores.items():
                assert len(rating.items) == len(SCALES[key].items)
                assert score(SCALES[key], rating.items, rating.total).total == rating.total


@pytest.mark.parametrize(
    ("groups", "mdgi", "distance_m"),
    [((MS, PARKINSONS, STROKE), 46, 346), ((MS,), 40, 316), ((PARKINSONS,), 46, 332), ((STROKE,), 50, 372)],
)
def test_medians_are_near_those_of_liuzzi_2023(cohort, groups, mdgi, distance_m):
    assert np.median(baseline(cohort, "mdgi", groups)) == approx(mdgi, abs=4)
    assert np.median(baseline(cohort, "six_minute_walk_m", groups)) == approx(distance_m, abs=35)


def test_the_mdgi_spreads_as_in_liuzzi_2023_and_controls_score_high(cohort):
    assert np.ptp(np.percentile(baseline(cohort, "mdgi"), [25, 75])) == approx(21, abs=4)
    assert np.median(baseline(cohort, "mdgi", (CONTROL,))) >= 60


def test_there_are_some_gaps(cohort):
    visits = [visit for person in cohort for visit in person.visits]
    assert 210 < len(visits) < 240
    assert 0 < sum(not visit.has_walk for visit in visits) < 20
    assert 0 < sum("mdgi" not in visit.scores for visit in visits) < 20


def test_many_patients_improve_but_not_all(cohort):
    totals = [[v.scores["mdgi"].total for v in p.visits if "mdgi" in v.scores] for p in cohort if p.arm]
    change = np.diff([pair for pair in totals if len(pair) == 2])
    assert 0.3 < np.mean(change >= 5) < 0.7
    assert change.min() < 0


def test_the_walk_and_the_aid_go_with_the_scores(cohort):
    visits = [v for p in cohort for v in p.visits if {"mdgi", "six_minute_walk_m"} <= v.scores.keys()]
    mdgi = np.array([visit.scores["mdgi"].total for visit in visits])
    speed_mps = [visit.gait.stride_length_m / visit.gait.stride_time_s for visit in visits]
    assert 0.75 < np.corrcoef(mdgi, speed_mps)[0, 1] < 0.95
    aids = np.array([visit.walking_aid for visit in visits])
    assert mdgi[aids == "none"].mean() > mdgi[aids == "one_sided"].mean() > mdgi[aids == "two_sided"].mean()

    strides = [stride for stride in visits[0].walk().strides if stride.steady]
    walked_mps = np.mean([stride.length_m / (stride.end_s - stride.start_s) for stride in strides])
    assert 360 * walked_mps == approx(visits[0].scores["six_minute_walk_m"].total, rel=0.1)
