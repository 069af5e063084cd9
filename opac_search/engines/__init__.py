"""The search engines. Each runs the same engine-neutral query plan."""
