import atexit
import os
import shutil
import tempfile

# Every test process has a data folder of its own, so that none can touch a real one.
os.environ["GAITPORTAL_DATA"] = tempfile.mkdtemp(prefix="gaitportal-tests-")
atexit.register(shutil.rmtree, os.environ["GAITPORTAL_DATA"], ignore_errors=True)

from gaitportal.settings import *  # noqa: E402, F403

PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
