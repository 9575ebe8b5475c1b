"""Every governed change. An action checks the role, takes the lock, changes and audits, in one transaction."""
