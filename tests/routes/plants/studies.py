PUBLIC = {"api-schema", "api-docs"}
QUERIES = {
    "participant-list": lambda world: [{"q": "001"}, {"site": world.other_site.pk}],
    "api-participant-list": lambda world: [{"site_id": world.other_site.pk}, {"study": world.study.pk}],
    "api-session-list": lambda world: [{"participant": world.other_participant.pk}],
}


def plant_study(world):
    return {"study_id": world.study.pk, "group_id": world.patients.pk, "time_point_id": world.t0.pk}


def plant_site(world, session, mark):
    person = session.participant
    return {"site_id": person.site_id, "participant_id": person.pk, "session_id": session.pk}
