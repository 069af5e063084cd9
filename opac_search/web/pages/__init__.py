"""One module for each kind of page. Its templates, stylesheet and translations have the same name."""
