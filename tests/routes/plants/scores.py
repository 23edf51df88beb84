from gaitportal.scores import services
from tests.support.world import make_user


def plant_study(world):
    variable = services.add_variable(user=world.admin, study=world.study, label="Pain", kind="numeric")
    services.set_double_entry(user=world.admin, study=world.study, scales=["berg", "tug_s"])
    world.second_typist = make_user("second-typist", world.study, "admin")
    return {"variable_id": variable.pk, "scale": "berg"}


def plant_site(world, session, mark):
    def save(scale, **values):
        saved = session.scores.filter(scale=scale).first()
        version = saved.version if saved else None
        return services.save_score(
            user=world.admin, session=session, scale=scale, version=version, rater=mark, reason=mark, **values
        )

    save("tug_s", total=12)
    save("mini_bestest", items={"1": 2})
    save("fac", not_tested_reason=mark)
    score = save("berg", total=40 + session.pk % 10)
    second = services.enter_second(user=world.second_typist, score=score, total=30)
    return {"score_id": score.pk, "second_entry_id": second.pk}


QUERIES = {
    "api-score-list": lambda world: [{"session": world.other_session.pk}, {"site_id": world.other_site.pk}],
    "api-second-entry-list": lambda world: [{"settled": "false"}],
}
