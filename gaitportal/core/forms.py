"""Forms in the site's style, and the step from a form to a service."""

import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, TypeAlias

from django import forms
from django.core.exceptions import NON_FIELD_ERRORS, ValidationError
from django.core.files.uploadedfile import UploadedFile
from django.db import Error as DatabaseFailure
from django.forms.renderers import Jinja2, TemplatesSetting
from django.http import QueryDict
from django.utils.datastructures import MultiValueDict

from analysis.errors import InputError
from analysis.i18n import joined, tr
from gaitportal.core.errors import EditConflict, Locked
from gaitportal.core.outages import outage_cause
from gaitportal.core.writes import REASON_MAX_LENGTH

logger = logging.getLogger(__name__)

FormData: TypeAlias = QueryDict | None
"""What a form is bound to, as `pages.posted` gives it."""
FormFiles: TypeAlias = MultiValueDict[str, UploadedFile] | None

_REASON_LABEL = tr("Reason for the change")
_SAVE_AGAIN = tr(
    "Someone else changed this record while you were editing it, so your changes are not saved yet. "
    "Check the form, then save again."
)


class Renderer(TemplatesSetting):
    form_template_name = "core/form.html"
    field_template_name = "core/field.html"
    _widgets = Jinja2()

    def get_template(self, template_name: str) -> Any:
        """Django's own widgets also come as Jinja2 templates, which are several times quicker."""
        if template_name.startswith("django/forms/widgets/"):
            return self._widgets.get_template(template_name)
        return super().get_template(template_name)


class DateInput(forms.DateInput):
    input_type = "date"

    def __init__(self) -> None:
        super().__init__(format="%Y-%m-%d")


class IsoDateField(forms.DateField):
    """Takes year-month-day alone, so that day and month cannot be swapped."""

    widget = DateInput
    input_formats = ["%Y-%m-%d"]


class MeasurementField(forms.FloatField):
    """A number typed with a decimal point or a decimal comma."""

    widget = forms.TextInput(attrs={"inputmode": "decimal", "autocomplete": "off"})

    def to_python(self, value: object) -> float | None:  # type: ignore[override]
        if isinstance(value, str):
            value = value.strip()
            if re.fullmatch(r"-?[1-9]\d{0,2},\d{3}", value):
                raise ValidationError(
                    tr(
                        "{value} could be read in two ways. Use a decimal point, or leave out the comma.",
                        value=value,
                    )
                )
            if "_" in value:
                raise ValidationError(self.error_messages["invalid"], code="invalid")
            value = value.replace(",", ".")
        return super().to_python(value)


def version_field() -> forms.IntegerField:
    return forms.IntegerField(widget=forms.HiddenInput, required=False)


def reason_field(label: str = _REASON_LABEL, *, required: bool = False) -> forms.CharField:
    return forms.CharField(label=label, required=required, max_length=REASON_MAX_LENGTH)


@contextmanager
def errors_into(form: forms.BaseForm) -> Iterator[None]:
    """Show a service's refusal on the form, which keeps all that was typed.

    After a conflict the form carries the current version, so that the user can check the record and save
    again. A `MergingForm` meets a conflict only if two saves cross, and merges them when it is saved again.
    """
    try:
        yield
    except ValidationError as error:
        by_field = error.message_dict if hasattr(error, "error_dict") else {NON_FIELD_ERRORS: error.messages}
        for name, messages in by_field.items():
            form.add_error(name if name in form.fields else None, ValidationError(messages))
    except (InputError, Locked) as error:
        form.add_error(None, str(error))
    except (DatabaseFailure, OSError) as error:
        if (cause := outage_cause(error)) is None:
            raise
        logger.warning("The database or the disk refused a save", exc_info=True)
        form.add_error(None, joined([cause, tr("What you entered is still on this page.")]))
    except EditConflict as conflict:
        form.add_error(None, _SAVE_AGAIN)
        form.data = form.data.copy()  # type: ignore[attr-defined]
        form.data[form.add_prefix("version")] = conflict.current.version
