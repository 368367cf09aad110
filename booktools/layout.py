"""Where the book's sources and products are."""

from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
BOOK = ROOT / "book"
BUILD = ROOT / "_build"
EXECUTED = BUILD / "executed"
SITE = BUILD / "html"
MATHJAX = ROOT / "node_modules" / "mathjax" / "es5"


def sources(suffix: str) -> list[Path]:
    """Every file of the book with this suffix, whether or not the contents list it."""
    found = (path.relative_to(BOOK) for path in BOOK.rglob(f"*{suffix}"))
    return sorted(BOOK / path for path in found if not any(p[0] in "._" for p in path.parts))


def notebooks() -> list[Path]:
    return sources(".ipynb")


def page_name(path: Path) -> str:
    """The name that ``_toc.yml`` and Sphinx use, such as ``book/exact/bedrock``."""
    return path.relative_to(ROOT).with_suffix("").as_posix()
