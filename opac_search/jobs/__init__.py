"""The admin's jobs: all that writes to a home, and the reports on it."""
