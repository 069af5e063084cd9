"""Turns an understood query into an engine-neutral query plan."""
