from tests.rigs.browser import (
    browser,  # noqa: F401
    errors,  # noqa: F401
    page,  # noqa: F401
)
