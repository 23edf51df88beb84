"""Users, their roles and sites, sign-in and API tokens."""
