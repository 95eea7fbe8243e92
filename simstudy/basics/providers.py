"""Where features that are built on the parts offer parts of their own.

The package fills this in, so no lower floor names a higher one, and a feature is loaded only once parts are asked for.
"""

PROVIDERS: dict[str, list[str]] = {}  # modules, by the kind of part that they register
