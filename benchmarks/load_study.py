"""The part of the load benchmark that runs inside the site's own Python, in either release."""

import json
import math
import random

from django.db import connection
from django.test import Client

from gaitportal.accounts.models import Membership, User
from gaitportal.predictions.choices import Choices
from gaitportal.predictions.services import request_training
from gaitportal.studies.models import Session, Study

RETRAINS = 4


def seed(users: int) -> None:
    """Ask for a model to put in use, add the coordinators, and print each one's cookie and sessions."""
    study = Study.objects.get()
    connection.cursor().execute("ANALYZE")
    _train(study, "default", put_in_use=True)
    sites = list(study.sites.all())
    todo = {site: _shuffled_sessions(site.pk) for site in sites}
    accounts = []
    for number in range(users):
        site, client = sites[number % len(sites)], Client()
        user = User.objects.create(username=f"visitor-{number}")
        Membership.objects.create(user=user, study=study, role="coordinator").sites.set([site])
        client.force_login(user)
        accounts.append(
            {
                "study": study.pk,
                "cookie": client.session.session_key,
                "list_pages": math.ceil(site.participants.count() / 25),
                "sessions": todo[site][number // len(sites) :: math.ceil(users / len(sites))],
            }
        )
    print(json.dumps(accounts))


def retrain() -> None:
    """Ask for runs enough to outlast the measurement."""
    for seed in range(RETRAINS):
        _train(Study.objects.get(), "liuzzi", trials=500, seed=seed)


def _shuffled_sessions(site_id: int) -> list[tuple[int, str, int]]:
    sessions = Session.objects.filter(participant__site=site_id).order_by("pk")
    rows = list(sessions.values_list("participant", "participant__code", "pk"))
    random.Random(0).shuffle(rows)
    return rows


def _train(study: Study, recipe: str, *, trials: int = 20, seed: int = 0, put_in_use: bool = False) -> None:
    first = (study.time_points.first().pk,)
    choices = Choices(recipe=recipe, trials=trials, seed=seed, comparisons=False, time_points=first)
    owner = User.objects.get(username="owner")
    request_training(user=owner, study=study, choices=choices, put_in_use=put_in_use)
