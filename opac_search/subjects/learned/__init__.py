"""Subjects and subject groups, learned from the records that librarians have indexed."""
