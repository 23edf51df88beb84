"""Text that is translated when it is shown, and stored as a message id with its parameters.

This package knows no language but English. The site hands it Django's gettext with `use_translator`.
"""

import json
import math
import numbers
import re
from collections.abc import Iterable, Mapping
from datetime import date, datetime
from functools import lru_cache
from typing import Any, NamedTuple, Self

PLACEHOLDER = re.compile(r"\{\{|\}\}|\{(\w+)(?::([^{}]*))?\}")
_MESSAGE_KEY, _DATE_KEY = "$message", "$date"


class MessageId(NamedTuple):
    """What gettext looks a translation up by."""

    singular: str
    plural: str = ""
    context: str = ""


class Translator:
    """English. A subclass answers for the language that is active."""

    def is_english(self) -> bool:
        return True

    def template(self, message_id: MessageId, count: int) -> str:
        return message_id.plural if message_id.plural and count != 1 else message_id.singular

    def number(self, english: str) -> str:
        return english

    def date(self, day: date) -> str:
        return f"{day.day} {day:%B %Y}"


_ENGLISH = _translator = Translator()


def use_translator(translator: Translator) -> None:
    """Have every message shown through this translator from now on."""
    global _translator
    _translator = translator


class Message(str):
    """An English string that `str()` and `format()` turn into the active language.

    Templates and f-strings therefore translate it, whereas JSON, CSV, comparisons and the methods of `str`
    see English. Adding text to a message gives a message. Build one with `tr`.
    """

    id: MessageId
    parameters: Mapping[str, object]
    _is_english: bool

    def __new__(
        cls, message_id: MessageId, parameters: Mapping[str, object], translator: Translator = _ENGLISH
    ) -> Self:
        count = parameters.get("count")
        text, fields = _parsed(translator.template(message_id, count if isinstance(count, int) else 2))
        for name, spec, following in fields:
            text = "".join((text, _written(parameters[name], spec, translator), following))
        message = str.__new__(cls, text)
        message.id, message.parameters, message._is_english = message_id, parameters, translator.is_english()
        return message

    def __str__(self) -> str:
        if self._is_english and _translator.is_english():
            return self
        return Message(self.id, self.parameters, _translator)

    def __format__(self, spec: str) -> str:
        return str.__format__(str(self), spec)

    def __add__(self, other: str) -> "Message":
        return joined([self, other], "") if isinstance(other, str) else NotImplemented

    def __radd__(self, other: str) -> "Message":
        return joined([other, self], "") if isinstance(other, str) else NotImplemented

    def __reduce__(self) -> tuple[type, tuple[MessageId, Mapping[str, object]]]:
        return Message, (self.id, self.parameters)


def tr(template: str, /, **parameters: object) -> Message:
    """A whole sentence or label, such as `tr("The gap lasts {seconds:.1f} s.", seconds=gap_s)`.

    Numbers and dates follow the language. A list is written with commas, and None as a dash.
    """
    return _message(MessageId(template), parameters)


def tr_plural(singular: str, plural: str, /, *, count: int, **parameters: object) -> Message:
    """As `tr`, in the form that `count` calls for. Either form may use `{count}`."""
    return _message(MessageId(singular, plural), {"count": count, **parameters})


def tr_context(context: str, template: str, /, **parameters: object) -> Message:
    """As `tr`, for English words that other languages translate in more than one way."""
    return _message(MessageId(template, context=context), parameters)


def joined(parts: Iterable[object], separator: str = " ") -> Message:
    """As `str.join`, but the parts stay translatable. Empty parts are left out."""
    return _message(MessageId(f"{{parts:{separator}}}"), {"parts": [part for part in parts if part != ""]})


def to_stored(value: Any) -> Any:
    """JSON data in which each message is replaced by its id and parameters."""
    if isinstance(value, Message):
        parameters = {name: _stored_parameter(each) for name, each in value.parameters.items()}
        return {_MESSAGE_KEY: list(value.id if any(value.id[1:]) else value.id[:1]), "with": parameters}
    if isinstance(value, dict):
        return {key: to_stored(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [to_stored(item) for item in value]
    return value


def from_stored(found: dict[str, Any]) -> object:
    """The `object_hook` for `json.loads` that undoes `to_stored`."""
    if len(found) != 2 or _MESSAGE_KEY not in found:
        return found
    try:
        parameters = {name: _loaded_parameter(each) for name, each in found["with"].items()}
        return Message(MessageId(*found[_MESSAGE_KEY]), parameters)
    except (AttributeError, LookupError, TypeError, ValueError):
        return found  # A user's own data, which only resembles a message.


def dumps(value: object) -> str:
    """JSON text that keeps messages translatable."""
    return json.dumps(to_stored(value))


def loads(text: str | bytes) -> Any:
    """Read what `dumps` wrote. Sentences that were stored as plain text stay as they are."""
    return json.loads(text, object_hook=from_stored)


@lru_cache(maxsize=8192)
def _parsed(template: str) -> tuple[str, tuple[tuple[str, str | None, str], ...]]:
    """The text before the first placeholder, then each one's name, its format and the text that follows."""
    texts, fields, end = [""], [], 0
    for match in PLACEHOLDER.finditer(template):
        texts[-1] += template[end : match.start()]
        end = match.end()
        if match[1] is None:
            texts[-1] += match[0][0]
        else:
            fields.append((match[1], match[2]))
            texts.append("")
    texts[-1] += template[end:]
    return texts[0], tuple((*field, text) for field, text in zip(fields, texts[1:], strict=True))


def _message(message_id: MessageId, parameters: Mapping[str, object]) -> Message:
    return Message(message_id, {name: _parameter(value) for name, value in parameters.items()})


def _parameter(value: object) -> object:
    """A value that can be stored: text, a finite number, a date, None, or a list of these."""
    if value is None or type(value) in (Message, str, int, date):
        return value
    if type(value) is list:
        return [_parameter(item) for item in value]
    if type(value) is float:
        return value if math.isfinite(value) else None
    if isinstance(value, numbers.Integral):
        return int(value)
    if isinstance(value, numbers.Real):
        return _parameter(float(value))
    # Django's lazy strings and objects can be iterated, whatever they stand for.
    if isinstance(value, Iterable) and hasattr(value.__class__, "__iter__") and not hasattr(value, "lower"):
        return [_parameter(item) for item in value]
    return f"{value:%Y-%m-%d %H:%M}" if isinstance(value, datetime) else str(value)


def _stored_parameter(value: object) -> object:
    if isinstance(value, list):
        return [_stored_parameter(item) for item in value]
    return {_DATE_KEY: value.isoformat()} if isinstance(value, date) else to_stored(value)


def _loaded_parameter(value: object) -> object:
    if isinstance(value, list):
        return [_loaded_parameter(item) for item in value]
    return date.fromisoformat(value[_DATE_KEY]) if isinstance(value, dict) else value


def _written(value: object, spec: str | None, translator: Translator) -> str:
    if type(value) is str:
        return value
    if isinstance(value, list):
        return (", " if spec is None else spec).join([_written(item, None, translator) for item in value])
    if isinstance(value, Message):
        is_ready = value._is_english and translator.is_english()
        return value if is_ready else Message(value.id, value.parameters, translator)
    if isinstance(value, int | float):
        return translator.number(format(value, spec or ""))
    if isinstance(value, date):
        return format(value, spec) if spec else translator.date(value)
    return "–" if value is None else str(value)
