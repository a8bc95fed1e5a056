"""Each call of formatted() with a literal pattern has as many fields as arguments. fmt checks that only at run time,
and many of these messages are rare."""
import re
import sys
from collections.abc import Iterator
from string import Formatter

from saltus_program import ROOT, exit_status, expect

# A "<" opens the arguments of a template if no blank stands before it, since clang-format puts one before an operator.
TOKEN = re.compile(r'''//.*|/\*[\s\S]*?\*/|R"(\w*)\([\s\S]*?\)\1"|"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)+'|'''
                   r"\d[\w'.]*|\w+<?|->|\S")
CLOSING = {"(": ")", "[": "]", "{": "}", "<": ">"}


def arguments_of(tokens: list[str]) -> list[list[str]]:
    """The tokens begin just inside the parenthesis of a call."""
    arguments: list[list[str]] = [[]]
    awaited: list[str] = []
    for token in tokens:
        if not awaited and token == ")":
            break
        if not awaited and token == ",":
            arguments.append([])
            continue
        arguments[-1].append(token)
        if token in "([{" or re.fullmatch(r"\w+<", token):
            awaited.append(CLOSING[token[-1]])
        elif awaited and token == awaited[-1]:
            awaited.pop()
    return arguments


def fields_of(pattern: str) -> Iterator[str]:
    """A field's width or precision may be a field itself."""
    for _, field, specification, _ in Formatter().parse(pattern):
        if field is not None:
            yield field
            yield from fields_of(specification or "")


def count_fields(literals: list[str]) -> int | None:
    """A numbered field counts once, however often it is used. Returns None if a brace stands alone."""
    try:
        fields = list(fields_of("".join(literals)))
    except ValueError:
        return None
    return fields.count("") + len(set(fields) - {""})


def calls_in(text: str) -> Iterator[tuple[int, int | None, int]]:
    """Yields the line, the number of fields and the number of arguments of each call with a literal pattern."""
    matches = [match for match in TOKEN.finditer(text) if not match[0].startswith(("//", "/*"))]
    tokens = [match[0] for match in matches]
    for place, match in enumerate(matches):
        if tokens[place:place + 2] == ["formatted", "("]:
            pattern, *values = arguments_of(tokens[place + 2:])
            if pattern and all(token.endswith('"') for token in pattern):
                yield text.count("\n", 0, match.start()) + 1, count_fields(pattern), len(values)


for sample, counts in ((r'formatted("{} \"{:.3g}\"" " {{}}", f<2, 3>(a, ","), b < c ? p->x : '"','"')', [(2, 2)]),
                       ('formatted("{0} {1:{2}} {0}", a, {b, c})', [(3, 2)]),
                       ('formatted(R"(a ", {})", formatted("}", x))', [(1, 1), (None, 1)]),
                       ('formatted(pattern, x); // formatted("{}")', [])):
    expect([call[1:] for call in calls_in(sample)] == counts, f"{sample} has the counts {counts}")

n_calls = 0
for file in sorted(path for folder in ("include", "source", "tests") for ending in ("h", "cc")
                   for path in (ROOT / folder).rglob(f"*.{ending}")):
    for line, n_fields, n_values in calls_in(file.read_text(encoding="utf-8")):
        n_calls += 1
        expect(n_fields == n_values, f"{file.relative_to(ROOT)}:{line}: {n_fields} fields for {n_values} arguments")
expect(n_calls > 100, f"the sources have more calls than {n_calls}")
sys.exit(exit_status())
