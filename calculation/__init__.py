"""The methodologies as pure functions: frozen records in, an explained outcome out. No Django, files, network or clock."""

# Raise this when a change could give another result for the same inputs. Each run records it.
ENGINE_VERSION = "1"
