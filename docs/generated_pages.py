"""MkDocs hooks: the README becomes the home page, and the docstrings the API reference."""

import shutil
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.plugins import event_priority
from mkdocs.structure.files import File, Files

ROOT = Path(__file__).parent.parent
PACKAGES = ("data", "envs", "jobs", "baselines", "eval", "training")
SOURCE_COPY = ROOT / "build" / "api" / "decouplegym"


@event_priority(100)  # before mkdocstrings looks for its paths
def on_config(config: MkDocsConfig) -> None:
    """Copy the source to a folder of the package's name, which a checkout need not have."""
    shutil.rmtree(SOURCE_COPY, ignore_errors=True)
    not_source = shutil.ignore_patterns("__pycache__", "shipped")
    for package in PACKAGES:
        shutil.copytree(ROOT / package, SOURCE_COPY / package, ignore=not_source)
    shutil.copy(ROOT / "__init__.py", SOURCE_COPY)


def on_files(files: Files, config: MkDocsConfig) -> Files:
    """Add the home page, and one reference page for each package."""
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    pages = {"index.md": readme.replace("](docs/", "](")}
    for package in PACKAGES:
        pages[f"reference/{package}.md"] = f"::: decouplegym.{package}"
    for path, text in pages.items():
        files.append(File.generated(config, path, content=text))
    return files
