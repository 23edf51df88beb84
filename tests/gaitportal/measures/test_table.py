import numpy as np
import pytest

from gaitportal.measures.definitions import study_measures
from gaitportal.measures.store import store_features
from gaitportal.measures.table import data_stamp, origin_table, session_table, study_sessions
from gaitportal.scores.models import Score
from gaitportal.studies.models import Session
from tests.support.world import make_session

USUAL, SLOW = "stride_time_s__walk__usual", "stride_time_s__walk__slow"


def table_of(user, study):
    return session_table(study_sessions(user, study), study_measures(user, study).values())


def test_zero_and_missing_stay_apart_and_paces_are_never_pooled(world):
    later = make_session(world, world.site, "NOR-001", world.t1)
    Score.objects.create(session=world.session, scale="mdgi", total=0)
    Score.objects.create(session=later, scale="mdgi", total=None)
    store_features(world.session, "walk", "usual", {"stride_time_s": 1.1}, rate_hz=100)
    store_features(later, "walk", "slow", {"stride_time_s": 1.6})
    table = table_of(world.coordinator, world.study)
    assert list(table.index) == [world.session.pk, later.pk]
    np.testing.assert_equal(
        table[["mdgi", USUAL, SLOW]].to_numpy(), [[0, 1.1, np.nan], [np.nan, np.nan, 1.6]]
    )
    assert list(table["age_years"]) == [65, 65]
    assert table["walking_aid"].isna().all()
    origins = origin_table(study_sessions(world.admin, world.study), "walk", "usual")
    assert origins["rate_hz"].to_dict() == {world.session.pk: 100}


def test_another_sites_features_are_not_even_listed(world):
    store_features(world.other_session, "walk", "usual", {"stride_time_s": 1.1})
    assert USUAL in study_measures(world.admin, world.study)
    assert USUAL not in study_measures(world.coordinator, world.study)


def test_a_study_without_sessions_gives_an_empty_table(world):
    Session.objects.update(missed_reason="Ill")
    table = table_of(world.admin, world.study)
    assert table.empty
    assert {"mdgi", "age_years", "site"} <= set(table.columns)


def test_the_stamp_follows_the_data(world):
    sessions = study_sessions(world.coordinator, world.study)
    stamps = [data_stamp(sessions)]
    for value in (1.1, 1.2):
        store_features(world.session, "walk", "usual", {"stride_time_s": value})
        stamps.append(data_stamp(sessions))
    store_features(world.other_session, "walk", "usual", {"stride_time_s": 1.0})
    assert len(set(stamps)) == 3
    assert data_stamp(sessions) == stamps[-1]


def test_a_value_that_is_no_number_is_never_stored(world):
    with pytest.raises(ValueError, match="finite"):
        store_features(world.session, "walk", "usual", {"stride_time_s": float("nan")})
