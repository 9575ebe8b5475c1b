"""The product's settings, with a folder of static files to compare against."""

from indexadmin.settings import *  # noqa: F403
from indexadmin.settings import HOME

WHITENOISE_ROOT = HOME / "same-size"
