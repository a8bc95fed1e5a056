"""Write doc/parameters.md from the declarations, as `saltus --print-parameters` shows them."""
import argparse
import difflib
import re
import subprocess
import sys
from dataclasses import dataclass, field
from pathlib import Path

SCRIPT = Path(__file__).resolve()
PAGE = SCRIPT.with_suffix(".md")

INTRODUCTION = """\
# Parameter reference

Every entry of the parameter file, with its default. [The parameter file](parameter-file.md) explains the syntax.
A heading `A/B` stands for `subsection B` inside `subsection A`; its entries are also set by `--set "A/B/Entry=value"`.

`python3 doc/parameters.py build/saltus` writes this page from the declarations in the sources.
"""


@dataclass
class Section:
    title: str
    description: str = ""
    rows: list[str] = field(default_factory=list)


def escaped(text: str) -> str:
    return re.sub(r"([\\`*_|<\[])", r"\\\1", text)


def code(text: str) -> str:
    return "`" + text.replace("|", r"\|") + "`" if text else ""


def table_row(name: str, default: str, description: str) -> str:
    meaning, _, choices = description.partition("One of: ")
    meaning = escaped(meaning)
    if choices:
        meaning += "One of: " + ", ".join(map(code, choices.removesuffix(".").split(", "))) + "."
    return f"| {code(name)} | {code(default)} | {meaning} |"


def uncommented(listing: str) -> str:
    """Subsections that the user names are printed as comments; this makes them ordinary ones."""
    return re.sub(r"^( *)# subsection .* NAME\n(?:\1# .*\n)*?\1# end$",
                  lambda block: re.sub(r"^ *# ", "", block[0], flags=re.MULTILINE), listing, flags=re.MULTILINE)


def parse(listing: str) -> list[Section]:
    sections = [Section("Top level")]
    open_sections = sections.copy()
    comment: list[str] = []
    for line in map(str.strip, uncommented(listing).splitlines()):
        keyword, _, rest = line.partition(" ")
        if keyword == "#":
            comment.append(rest)
            continue
        if keyword == "subsection":
            title = rest if len(open_sections) == 1 else f"{open_sections[-1].title}/{rest}"
            sections.append(Section(title, " ".join(comment)))
            open_sections.append(sections[-1])
        elif keyword == "set":
            name, _, default = rest.partition("=")
            open_sections[-1].rows.append(table_row(name.strip(), default.strip(), " ".join(comment)))
        elif keyword == "end":
            open_sections.pop()
        elif line:
            raise ValueError(f"this line is not understood: {line}")
        comment = []
    return sections


def render(sections: list[Section]) -> str:
    parts = [INTRODUCTION]
    for section in sections:
        parts.append(f"{'#' * (2 + section.title.count('/'))} {section.title}\n")
        if section.description:
            parts.append(escaped(section.description) + "\n")
        if section.rows:
            parts.append("\n".join(["| entry | default | meaning |", "|---|---|---|", *section.rows, ""]))
    return "\n".join(parts)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", help="the program saltus")
    parser.add_argument("--check", action="store_true", help="write nothing, and fail if the page is stale")
    arguments = parser.parse_args()

    text = render(parse(subprocess.check_output([arguments.program, "--print-parameters"], encoding="utf-8")))
    if not arguments.check:
        PAGE.write_text(text, encoding="utf-8")
        return 0
    present = PAGE.read_text(encoding="utf-8")
    if present == text:
        return 0
    sys.stdout.writelines(
        difflib.unified_diff(present.splitlines(True), text.splitlines(True), PAGE.name, "the declarations", n=0))
    print(f"{PAGE.name} is stale. To write it again, run:\n  python3 {SCRIPT} {arguments.program}")
    return 1


if __name__ == "__main__":
    sys.exit(main())
