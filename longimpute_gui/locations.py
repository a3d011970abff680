"""Where the program's own files are, in a checkout, a wheel or a bundle."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent


def resource(*parts: str) -> Path:
    # The checkout comes first: an editable install leaves a copy that goes stale.
    in_checkout = (_PACKAGE.parent / "pyproject.toml").is_file()
    return (_PACKAGE.parent if in_checkout else _PACKAGE).joinpath("resources", *parts)
