#!/usr/bin/env python
"""Django's own commands, on the data folder that GAITPORTAL_DATA names."""

import os
import sys

from django.core.management import execute_from_command_line

if __name__ == "__main__":
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "gaitportal.settings")
    if "runserver" in sys.argv:
        os.environ.setdefault("GAITPORTAL_URL", "http://127.0.0.1:8000")
    execute_from_command_line(sys.argv)
