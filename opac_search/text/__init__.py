"""Text handling: words, inflection, languages, compounds and URIs."""
