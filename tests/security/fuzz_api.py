"""Schemathesis against the site's own schema, in this process. Run by `scripts/fuzz`, not by CI."""

import logging
import os
import traceback

import pytest
import schemathesis
from django.core.signals import request_finished, request_started
from django.core.wsgi import get_wsgi_application
from django.db import close_old_connections, transaction
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st
from schemathesis import GenerationMode
from schemathesis.checks import not_a_server_error
from schemathesis.core.failures import FailureGroup
from schemathesis.specs.openapi import checks

from gaitportal.access.tokens import issue_token
from gaitportal.core.api_schema import schema
from tests.security.planted import planted_study

CHECKS = [
    not_a_server_error,
    checks.status_code_conformance,
    checks.content_type_conformance,
    checks.response_schema_conformance,
]
EXAMPLES = int(os.environ.get("FUZZ_EXAMPLES", "50"))


@pytest.fixture
def application():
    """The real WSGI application, kept from closing the connection that holds the test's transaction."""
    for signal in (request_started, request_finished):
        signal.disconnect(close_old_connections)
    yield get_wsgi_application()
    for signal in (request_started, request_finished):
        signal.connect(close_old_connections)


def with_real_ids(case, ids):
    case.path_parameters = {name: ids[name] for name in case.path_parameters or ()}
    case.headers = {**(case.headers or {}), "If-Match": "1"}
    for name in case.body if isinstance(case.body, dict) else ():
        case.body[name] = ids.get(name, ids.get(f"{name}_id", case.body[name]))


def faults_of(operation, ids, headers, caplog, statuses):
    faults = {}

    @settings(max_examples=EXAMPLES, phases=[Phase.generate], suppress_health_check=list(HealthCheck))
    @given(st.one_of(*(operation.as_strategy(mode) for mode in GenerationMode)), st.integers(0, 9))
    def send(case, draw):
        if draw < 9:
            with_real_ids(case, ids)
        caplog.clear()
        with transaction.atomic():
            try:
                response = case.call(headers=headers)
            except (UnicodeError, ValueError, TypeError):
                return  # The client itself cannot put this case into a request.
            finally:
                transaction.set_rollback(True)
        statuses.append(response.status_code)
        try:
            case.validate_response(response, checks=CHECKS)
        except FailureGroup as group:
            logged = [entry.exc_info[1] for entry in caplog.records if entry.exc_info]
            cause = "".join(traceback.format_exception(logged[0], limit=-3, chain=False)) if logged else ""
            for failure in group.exceptions:
                sent = ascii((case.path_parameters, case.query, case.body))[:300]
                faults.setdefault(cause[:300] or failure.title, f"{cause or failure.message[:500]}\n{sent}")

    send()
    return faults


def test_the_api_keeps_to_its_schema(world, api_for, application, caplog):
    caplog.set_level(logging.ERROR)
    study = planted_study(world, api_for)
    headers = {"Authorization": f"Token {issue_token(user=world.admin, name='fuzz')}"}
    headers["Accept-Encoding"] = (
        "identity"  # The client in this process would ask for gzip, and not unpack it.
    )
    api = schemathesis.openapi.from_dict(schema())
    api.app = application
    failed, statuses = [], []
    for operation in (found.ok() for found in api.get_all_operations()):
        for title, example in faults_of(operation, study.own, headers, caplog, statuses).items():
            print(f"\n{operation.label}\n{example}", flush=True)
            failed.append((operation.label, title))
    accepted = sum(status < 300 for status in statuses)
    print(f"{len(statuses)} requests, of which {accepted} were accepted")
    assert accepted > len(statuses) / 10
    assert not failed
