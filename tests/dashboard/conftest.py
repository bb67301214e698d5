from tests.report.browser import browser, errors, page  # noqa: F401
