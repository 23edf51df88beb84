"""How the schema describes an operation: with the ways in which any request can be refused."""

from typing import Any

from drf_spectacular.openapi import AutoSchema
from rest_framework.fields import Field

from gaitportal.core.api_protocol import IDEMPOTENCY_KEY

_REFUSALS = {
    "400": "The request is not valid. Each key of the reply is a field, with its problems, or `detail`.",
    "401": "The token is missing, unknown or revoked.",
    "403": "Your role does not allow this.",
    "404": "There is no such record or page among those you may see.",
    "429": "Too many requests, or too many failed sign-ins.",
    "503": "The database or the disk cannot be used at the moment. `detail` gives the cause.",
}
_WRITE_REFUSALS = {
    "413": "The body is too large.",
    "415": "The body's media type is not one of those listed.",
    "423": "The session, its site or its study is locked.",
}
_VERSION_REFUSALS = {
    "412": "Someone else changed the record. `ETag` holds its version now.",
    "428": "`If-Match` is missing.",
}
_REPEAT_REFUSALS = {
    "409": f"A request with this `{IDEMPOTENCY_KEY}` is unfinished, or its reply is no longer available.",
    "422": f"This `{IDEMPOTENCY_KEY}` was used for a different request.",
}
_IDEMPOTENCY_PARAMETER = {
    "in": "header",
    "name": IDEMPOTENCY_KEY,
    "schema": {"type": "string"},
    "description": "A UUID. A repeat with the same key gets the first reply and saves nothing.",
}


class SchemaWithRefusals(AutoSchema):
    def get_operation(self, *args: Any, **kwargs: Any) -> dict[str, Any] | None:
        operation = super().get_operation(*args, **kwargs)
        if operation is None:
            return None
        refusals = _REFUSALS if self.method == "GET" else _REFUSALS | _WRITE_REFUSALS
        if any(parameter["name"] == "If-Match" for parameter in operation.get("parameters", ())):
            refusals = refusals | _VERSION_REFUSALS
        if self.method == "POST":
            operation.setdefault("parameters", []).append(dict(_IDEMPOTENCY_PARAMETER))
            refusals = refusals | _REPEAT_REFUSALS
        described = {status: {"description": text} for status, text in refusals.items()}
        operation["responses"] = dict(sorted((described | operation["responses"]).items()))
        return operation

    def _insert_field_validators(self, field: Field, schema: dict[str, object]) -> None:
        super()._insert_field_validators(field, schema)
        # The library would state the pattern of forbidden text as the one that is required.
        if any(getattr(validator, "inverse_match", False) for validator in field.validators):
            schema.pop("pattern", None)
