"""The Celery worker and its schedule. The work itself is in `jobs`, where the commands find it too."""
