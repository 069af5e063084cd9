"""Reports for the admin. They only read."""
