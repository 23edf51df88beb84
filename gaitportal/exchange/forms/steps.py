"""The small forms: uploading, choosing a sheet, confirming and exporting."""

from typing import Any

from django import forms

from analysis.readers.limits import MAX_TABLE_BYTES, size_text
from gaitportal.core.forms import reason_field, version_field
from gaitportal.exchange.exporting.options import DATES, FORMATS, LAYOUTS

_ACCEPT = {"accept": ".csv,.tsv,.txt,.xlsx,.xls"}


class UploadForm(forms.Form):
    file = forms.FileField(
        label="Table",
        widget=forms.FileInput(_ACCEPT),
        help_text="CSV, text or Excel, wide or long, or a raw export from REDCap. "
        f"Up to {size_text(MAX_TABLE_BYTES)}.",
    )
    dictionary = forms.FileField(
        label="Data dictionary (optional)",
        required=False,
        widget=forms.FileInput(_ACCEPT),
        help_text="From REDCap or from gaitportal. It labels the columns and explains their codes.",
    )


class SheetForm(forms.Form):
    sheet = forms.ChoiceField(required=False)
    header_row = forms.IntegerField(
        label="Row with the column names", min_value=1, max_value=10**6, required=False
    )
    version = version_field()

    def __init__(self, data: Any, sheets: tuple[str, ...], **kwargs: Any) -> None:
        super().__init__(data, auto_id="sheet_%s", **kwargs)
        if len(sheets) > 1:
            self.fields["sheet"] = forms.ChoiceField(choices=[(name, name) for name in sheets])
        else:
            del self.fields["sheet"]


class ConfirmForm(forms.Form):
    reason = reason_field("Why the saved values change")
    version = version_field()


class ExportForm(forms.Form):
    layout = forms.ChoiceField(choices=LAYOUTS, initial="wide", widget=forms.RadioSelect)
    file_type = forms.ChoiceField(
        choices=FORMATS,
        required=False,
        help_text="REDCap's layout and the archive are ZIP files of CSV tables.",
    )
    dates = forms.ChoiceField(
        choices=DATES,
        required=False,
        help_text="Shifting moves all of a person's dates back by the same secret number of days. "
        "Without true dates, ages replace the years of birth and onset.",
    )
