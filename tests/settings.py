import atexit
import logging
import os
import shutil
import tempfile

# Every test process has a data folder of its own, so that none can touch a real one.
os.environ["GAITPORTAL_DATA"] = tempfile.mkdtemp(prefix="gaitportal-tests-")
atexit.register(shutil.rmtree, os.environ["GAITPORTAL_DATA"], ignore_errors=True)
os.environ["GAITPORTAL_URL"] = "http://testserver"
os.environ["GAITPORTAL_TIME_ZONE"] = "UTC"
# Every test is the same few users, at one address.
os.environ["GAITPORTAL_USER_RATE"] = os.environ["GAITPORTAL_STRANGER_RATE"] = "0"
os.environ["DATABASE_URL"] = os.environ.get("TEST_DATABASE_URL", "")
os.environ["REDIS_URL"] = os.environ["GAITPORTAL_S3_BUCKET"] = ""

from gaitportal.settings import *  # noqa: E402, F403

PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
# Refusals are what many tests ask for; only faults belong in a failed test's log.
logging.getLogger("django.request").addFilter(lambda entry: entry.levelno >= logging.ERROR)
