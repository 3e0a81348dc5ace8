"""Write generated pages into the source folder, where Git ignores them."""

from pathlib import Path


def write_folder(folder: Path, files: dict[str, str]) -> None:
    """Make `folder` hold these files and no others.

    An unchanged file is left alone, so that Sphinx does not read it again.
    """
    folder.mkdir(parents=True, exist_ok=True)
    for path in folder.iterdir():
        if path.name not in files:
            path.unlink()
    for name, text in files.items():
        path = folder / name
        if not path.exists() or path.read_text("utf-8") != text:
            path.write_text(text, "utf-8")


def heading(title: str) -> str:
    """A page's title in reStructuredText."""
    return f"{title}\n{'=' * len(title)}"
