"""A result for people to read."""

from busopt.result import Result


def page(result: Result) -> str:
    """One HTML page that needs no other file and no network."""
    from busopt.report.document import document

    return document(result)
