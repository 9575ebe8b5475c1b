"""For the processes that tests start: the product's settings with quick logins."""

from indexadmin.settings import *  # noqa: F403

PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
SECOND_STEP_REQUIRED = False
