import itertools

import pytest

from gaitportal.measures.store import store_features
from gaitportal.scores.models import Score
from gaitportal.studies.models import Participant, Session
from tests.support.world import make_session


@pytest.fixture
def visits(world):
    """The own site's participant, a woman of 65, at T0 and T1."""
    return world.session, make_session(world, world.site, "NOR-001", world.t1)


@pytest.fixture
def add_person(world):
    """Someone with one session, at the other site unless told otherwise."""
    numbers = itertools.count()

    def add_person(*, mdgi=None, speed=None, site=None, group=None, sex="female", age=65, trials=1):
        person = Participant.objects.create(
            site=site or world.other_site,
            code=f"ZZSECRET-{next(numbers)}x",
            group=group or world.patients,
            sex=sex,
        )
        session = Session.objects.create(participant=person, time_point=world.t0, age_years=age)
        if mdgi is not None:
            Score.objects.create(session=session, scale="mdgi", total=mdgi)
        if speed is not None:
            store_features(
                session, "6mwt", "usual", {"gait_speed_mps": speed, "stride_time_s": speed}, trials=trials
            )
        return session

    return add_person


@pytest.fixture
def progress(world, api_for):
    """The API's account of the participant, with its measures by short key."""

    def progress(who="clinician", **query):
        found = api_for(who).get(f"/api/v1/participants/{world.participant.pk}/progress/", query).json()
        return found | {measure["key"].split("__")[0]: measure for measure in found["measures"]}

    return progress
