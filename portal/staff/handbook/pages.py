"""The Markdown files under `docs/`, read into pages and their sections.

The handbook's chapters link to pages for operators and developers, so those can be opened too.
"""

import posixpath
import re
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from urllib.parse import unquote, urlsplit

from django.conf import settings
from django.urls import reverse
from markdown_it import MarkdownIt
from markdown_it.token import Token

# A wheel carries the docs inside the package.
DOCS: Path = settings.PACKAGE / "docs" if (settings.PACKAGE / "docs").is_dir() else settings.PACKAGE.parent / "docs"
HANDBOOK = "handbuch/"
CONTENTS = f"{HANDBOOK}README.md"
IMAGES = f"{HANDBOOK}bilder/"
ENGLISH = "en/"
"""What the addresses of the pages outside the handbook start with."""

_TOPICS = re.compile(r"<!--\s*hilfe:(.*?)-->", re.DOTALL)


@dataclass
class Section:
    """A heading and what follows it, up to the next heading of any level."""

    page: Page = field(repr=False)
    level: int
    title: str
    anchor: str
    text: str = ""
    topics: list[str] = field(default_factory=list)
    """The models and routes that it explains."""

    @property
    def url(self) -> str:
        return self.page.url if self.level == 1 else f"{self.page.url}#{self.anchor}"


@dataclass(eq=False)
class Page:
    path: str
    """Its file, relative to `docs/`."""
    tokens: list[Token] = field(repr=False)
    sections: list[Section] = field(default_factory=list)

    @property
    def title(self) -> str:
        return self.sections[0].title

    @property
    def url(self) -> str:
        return page_url(self.path)

    @property
    def in_handbook(self) -> bool:
        return self.path.startswith(HANDBOOK)

    def target_of(self, link: str) -> str:
        """Return the file that one of its relative links names, relative to `docs/`."""
        path = unquote(urlsplit(link).path)
        return posixpath.normpath(posixpath.join(posixpath.dirname(self.path), path)) if path else self.path


def markdown() -> MarkdownIt:
    return MarkdownIt("commonmark").enable("table")


@cache
def files() -> frozenset[str]:
    """Return all that may be opened, relative to `docs/`."""
    found = [*DOCS.rglob("*.md"), *(DOCS / IMAGES).glob("*.png")]
    return frozenset(path.relative_to(DOCS).as_posix() for path in found)


def page_url(path: str) -> str:
    if path == CONTENTS:
        return reverse("admin:staff_handbook")
    name = path.removeprefix(HANDBOOK) if path.startswith(HANDBOOK) else ENGLISH + path
    return reverse("admin:staff_handbook_page", args=[name.removesuffix(".md")])


def named(name: str) -> Page | None:
    """Return the page that has this name in its address."""
    path = f"{name.removeprefix(ENGLISH)}.md" if name.startswith(ENGLISH) else f"{HANDBOOK}{name}.md"
    return read(path) if path in files() else None


@cache
def read(path: str) -> Page:
    return parse(path, (DOCS / path).read_text("utf-8"))


@cache
def chapters() -> tuple[Page, ...]:
    """Return the handbook's chapters, in the order in which the table of contents first links to them."""
    contents = read(CONTENTS)
    inline = [child for token in contents.tokens for child in token.children or ()]
    linked = dict.fromkeys(contents.target_of(str(token.attrs["href"])) for token in inline if "href" in token.attrs)
    paths = [path for path in linked if path in files() and path.startswith(HANDBOOK) and path != CONTENTS]
    return tuple(read(path) for path in paths)


def sections() -> list[Section]:
    """Return all sections of the handbook, in its order."""
    return [section for page in (read(CONTENTS), *chapters()) for section in page.sections]


def parse(path: str, source: str) -> Page:
    """Split a page at its headings, and give each heading its anchor."""
    page = Page(path, markdown().parse(source))
    for before, token in zip([None, *page.tokens], page.tokens, strict=False):
        if before and before.type == "heading_open":
            title = _plain(token)
            anchor = _anchor(title, taken={section.anchor for section in page.sections})
            before.attrs["id"] = anchor
            page.sections.append(Section(page, int(before.tag.removeprefix("h")), title, anchor))
        elif page.sections:
            _add(page.sections[-1], token)
    return page


def _add(section: Section, token: Token) -> None:
    if token.type == "html_block":
        for names in _TOPICS.findall(token.content):
            section.topics += names.split()
    elif token.type == "inline":
        section.text += f"{_plain(token)}\n"
    elif token.type in ("fence", "code_block"):
        section.text += token.content


def _plain(inline: Token) -> str:
    """Return the words of a heading, paragraph or cell without their markup."""
    parts = []
    for child in inline.children or ():
        if child.type in ("text", "code_inline"):
            parts.append(child.content)
        elif child.type in ("softbreak", "hardbreak"):
            parts.append(" ")
    return "".join(parts)


def _anchor(title: str, taken: set[str]) -> str:
    """Make a heading's anchor as GitHub does, so that a link works there and here."""
    slug = re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-")
    anchor = slug
    repeats = 0
    while anchor in taken:
        repeats += 1
        anchor = f"{slug}-{repeats}"
    return anchor
