from django.http import HttpResponse

from analysis.portable.files import encode
from analysis.portable.schema import FilePart
from gaitportal.core.downloads import whole_file
from gaitportal.studies.models import Study


def json_download(study: Study, stem: str, content: FilePart) -> HttpResponse:
    name = f"{'simulated-' * study.simulated}{stem}.json"
    return whole_file(encode(content), name, "application/json")
