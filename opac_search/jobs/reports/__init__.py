"""Reports for the admin: status, the effect of a release, candidates for new terms."""
