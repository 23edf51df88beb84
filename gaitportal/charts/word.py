"""A report as a Word download."""

from collections.abc import Iterable
from typing import Protocol

from django.http import HttpResponse
from django.utils import timezone
from django.utils.text import slugify
from django.utils.translation import get_language

from analysis.i18n import joined
from analysis.report import word
from analysis.report.blocks import Document, Section
from gaitportal.core.data_source import frozen_source
from gaitportal.core.downloads import whole_file


class ReportedStudy(Protocol):
    @property
    def name(self) -> str: ...
    @property
    def simulated(self) -> bool: ...


def word_response(
    study: ReportedStudy, title: str, sections: Iterable[Section], *, subtitle: str = "", file_name: str = ""
) -> HttpResponse:
    """In the reader's language. A caller whose report lists participants records the export."""
    today, language = timezone.localdate(), get_language() or "en"
    stem = slugify(file_name.removesuffix(".docx") or str(title))[:80] or "report"
    if source := frozen_source():
        subtitle, stem = joined([subtitle, source.statement]), f"{stem}-frozen-{source.number}"
    document = Document(title, list(sections), study.name, subtitle, today, study.simulated, language)
    name = f"{'simulated-' * study.simulated}{stem}-{today}.docx"
    return whole_file(word.render(document), name, word.CONTENT_TYPE)
