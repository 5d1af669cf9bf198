"""XML elements that know their line, and whether a reader has looked at them."""

from dataclasses import dataclass, field
from xml.parsers import expat

from echelab.inputs.formats.lines import Line

_MOST_ELEMENTS = 1_000_000


@dataclass(slots=True)
class Element:
    """Reading takes a part out of the element, so that `finish` finds whatever is left."""

    tag: str
    line: Line
    attributes: dict[str, str]
    _words: list[str] = field(default_factory=list)
    _unread: list["Element"] = field(default_factory=list)
    _read: list["Element"] = field(default_factory=list)

    def all(self, tag: str) -> list["Element"]:
        found = [each for each in self._unread if each.tag == tag]
        self._unread = [each for each in self._unread if each.tag != tag]
        self._read += found
        return found

    def optional(self, tag: str) -> "Element | None":
        found = self.all(tag)
        if len(found) > 1:
            raise found[1].line.error(f"more than one <{tag}> in a <{self.tag}> is not supported")
        return found[0] if found else None

    def one(self, tag: str) -> "Element":
        if (found := self.optional(tag)) is None:
            raise self.line.error(f"<{self.tag}> has no <{tag}>")
        return found

    def skip(self, tag: str) -> None:
        self._unread = [each for each in self._unread if each.tag != tag]

    def attribute(self, name: str) -> str:
        if name not in self.attributes:
            raise self.line.error(f"<{self.tag}> has no attribute '{name}'")
        return self.attributes.pop(name).strip()

    def text(self) -> str:
        text, self._words = "".join(self._words).strip(), []
        return text

    def real(self) -> float:
        return self.line.real(self.text(), f"<{self.tag}>")

    def amount(self) -> float:
        return self.line.amount(self.real(), f"<{self.tag}>")

    def amounts(self, **tags: str) -> dict[str, float]:
        """The numbers in those children that are there, each by the name that its tag is given under."""
        return {name: child.amount() for name, tag in tags.items() if (child := self.optional(tag))}

    def finish(self) -> None:
        """Refuse anything within that was not read."""
        left = [(each.line, f"<{each.tag:.40}>") for each in self._unread[:1]]
        left += [(self.line, f"the attribute {name!r:.40}") for name in self.attributes]
        left += [(self.line, f"the text {text!r:.40}")] if (text := self.text()) else []
        for line, what in left:
            raise line.error(f"{what} in <{self.tag}> is not supported, and ignoring it would change the problem")
        for child in self._read:
            child.finish()


def parse_xml(text: str) -> Element:
    """The root. Only a DOCTYPE can declare entities or name other files, so it is refused."""
    document = text.lstrip()
    skipped = text.count("\n", 0, len(text) - len(document))
    parser, path, count = expat.ParserCreate(), [Element("", Line(0, ""), {})], 0

    def here() -> Line:
        return Line(skipped + parser.CurrentLineNumber, "")

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal count
        if (count := count + 1) > _MOST_ELEMENTS:
            raise here().error(f"there are more than {_MOST_ELEMENTS:,} elements")
        own = {name: value for name, value in attributes.items() if not name.startswith(("xmlns", "xsi:"))}
        path[-1]._unread.append(element := Element(tag, here(), own))
        path.append(element)

    def refuse_doctype(*_: object) -> None:
        raise here().error("a DOCTYPE is not read, since it may define entities or name other files; take it out")

    parser.buffer_text = True
    parser.StartElementHandler, parser.StartDoctypeDeclHandler = start, refuse_doctype
    parser.EndElementHandler = lambda _: path.pop()
    parser.CharacterDataHandler = lambda words: path[-1]._words.append(words)
    try:
        parser.Parse(document, True)
    except expat.ExpatError as error:
        cause = f"the XML is damaged or cut off ({expat.ErrorString(error.code)})"
        raise Line(skipped + error.lineno, "").error(cause) from None
    return path[0]._unread[0]
