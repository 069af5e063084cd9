"""The home folder: its settings, database, job log and files."""
