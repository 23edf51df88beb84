"""Addresses that stay short however many measures are selected, and links to participants.

Web servers refuse a long address (gunicorn from 4,094 bytes), and a study can have thousands of measures.
A long list is therefore stored once, and the address holds its key: `measures=~3f9c…`.
"""

import hashlib
import json
import re
from collections.abc import Iterable
from functools import partial
from urllib.parse import urlencode

from django.http import Http404, QueryDict
from django.urls import reverse

from analysis.i18n import tr
from analysis.report.blocks import Label
from gaitportal.cohort.models import SavedList
from gaitportal.core.data_source import frozen_query
from gaitportal.core.lock_waits import try_write
from gaitportal.scoping.models import Anyone
from gaitportal.studies.models import Study

# Several lists share an address, and the sign-in page repeats it in an escaped form.
MAX_LIST_BYTES = 400
_KEY = re.compile(r"~([0-9a-f]{24})")


def shorten(study: Study, query: QueryDict) -> str:
    """The query string, with a key in the place of each long list. It leads to the data being read."""
    short = {}
    for name, values in query.lists():
        is_long = len(urlencode({name: values}, doseq=True)) > MAX_LIST_BYTES
        short[name] = _stored(study, list(values)) if is_long else values
    return urlencode(short | frozen_query(), doseq=True)


def expand(user: Anyone, study: Study, query: QueryDict) -> QueryDict:
    """The query with each key replaced by its list. The values are still to be validated."""
    full = QueryDict(mutable=True)
    for name, values in query.lists():
        full.setlist(name, [one for value in values for one in _expand_value(user, study, str(value))])
    return full


def participant_urls(ids: Iterable[int]) -> list[str]:
    """Reverses the route once, because ten thousand times would take longer than the statistics."""
    before, _, after = reverse("participant", args=[0]).rpartition("0")
    return [f"{before}{pk}{after}" for pk in ids]


def participant_links(codes: Iterable[str], ids: Iterable[int]) -> list[Label]:
    return list(map(Label, codes, participant_urls(ids)))


def _stored(study: Study, values: list[object]) -> list[object]:
    """The list's key, or the list itself while nothing can be saved."""
    key = hashlib.sha256(json.dumps(values).encode()).hexdigest()[:24]
    save = partial(SavedList.objects.get_or_create, study=study, key=key, defaults={"values": values})
    is_stored = SavedList.objects.filter(study=study, key=key).exists() or not try_write(save)
    return [f"~{key}"] if is_stored else values


def _expand_value(user: Anyone, study: Study, value: str) -> list[str]:
    if not (match := _KEY.fullmatch(value)):
        return [value]
    saved = SavedList.objects.restrict(user).filter(study=study, key=match[1]).first()
    if saved is None:
        raise Http404(
            tr("This address refers to a selection that is not in this study. Select the measures again.")
        )
    return saved.values
