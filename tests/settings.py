"""The site's settings with throwaway storage. DATABASE_URL still chooses the database; tasks always run in process."""

import atexit
import os
import shutil
import tempfile

os.environ["DATA_DIR"] = tempfile.mkdtemp(prefix="waermekonto-tests-")
atexit.register(shutil.rmtree, os.environ["DATA_DIR"], ignore_errors=True)

from portal.settings import *  # noqa: E402, F403

CELERY_BROKER_URL = "memory://localhost"
CELERY_TASK_ALWAYS_EAGER = CELERY_TASK_EAGER_PROPAGATES = True
CACHES = {"default": {"BACKEND": "django.core.cache.backends.dummy.DummyCache"}}
BACKUP_URL = "off"  # A backup cannot see into the transaction of a test.
STAFF_SECOND_FACTOR = False
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
# Most tests have no staff login, and would be led to the setup. tests/setup puts this back.
MIDDLEWARE.remove("portal.setup.gate.LeadToSetup")  # noqa: F405
