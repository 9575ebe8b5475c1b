"""Settings, routes and entry points. No rules live here."""
