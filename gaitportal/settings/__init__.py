"""Django settings: `site` is the same everywhere, `deployment` follows the environment."""

import django_stubs_ext

from gaitportal.settings.deployment import *  # noqa: F403
from gaitportal.settings.site import *  # noqa: F403

django_stubs_ext.monkeypatch()
