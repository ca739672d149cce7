"""What calamine does not tell of an .xlsx sheet, from the sheet's own XML."""

import re
import zipfile
from functools import cache
from xml.etree import ElementTree
from xml.parsers import expat

from ecip.tables.sheets import check_cells


class Inspection:
    """Refuses a sheet that is too large, and finds its hidden rows and its cells without a value.

    `faults` has the text of an error cell or of a formula that was never calculated, by row and
    column from 0.
    """

    def __init__(self, archive: zipfile.ZipFile, name: str, source: str) -> None:
        self.faults: dict[tuple[int, int], str] = {}
        self.hidden: set[int] = set()
        self._source = source
        self._row = self._column = self._height = self._width = 0
        self._kind = ""
        self._texts: dict[str, list[str]] = {}

        book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
        # Programs that cannot calculate save each formula as 0, and ask Excel to do it on opening.
        calculations = book.iterfind(".//{*}calcPr")
        self._stale = any(part.get("fullCalcOnLoad") in ("1", "true") for part in calculations)
        self._parser = expat.ParserCreate(namespace_separator=" ")
        self._parser.StartElementHandler = self._start
        with archive.open(_member(archive, book, name)) as xml:
            self._parser.ParseFile(xml)

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        name = _local(tag)
        if name == "c":
            reference = attributes.get("r", "")
            letters = reference.rstrip("0123456789")
            self._column = _column_number(letters) if letters else self._column + 1
            self._row = int(reference[len(letters) :] or self._row)
            self._kind = attributes.get("t", "")
        elif name == "row":
            self._row, self._column = int(attributes.get("r", self._row + 1)), 0
            if attributes.get("hidden") in ("1", "true"):
                self.hidden.add(self._row)
        elif name in ("v", "f", "is") and self._column:
            if self._row > self._height or self._column > self._width:
                self._height = max(self._height, self._row)
                self._width = max(self._width, self._column)
                check_cells(self._source, self._height * self._width)
            # Text and closing tags are followed only in the few cells where they matter.
            if name == "f" or self._kind == "e" or self._texts:
                self._parser.CharacterDataHandler = self._texts.setdefault(name, []).append
                self._parser.EndElementHandler = self._end
        elif name == "extLst":  # has formulas that belong to no cell
            self._column = 0

    def _end(self, tag: str) -> None:
        self._parser.CharacterDataHandler = None
        if _local(tag) != "c":
            return
        self._parser.EndElementHandler = None
        texts = {name: "".join(parts).strip() for name, parts in self._texts.items()}
        self._texts = {}
        value, place = texts.get("v", ""), (self._row - 1, self._column - 1)
        empty_text = self._kind in ("str", "inlineStr") and len(texts) > 1
        if self._kind == "e":
            self.faults[place] = value or "#N/A"
        elif not (value or empty_text) or (self._stale and re.fullmatch(r"0(\.0*)?", value)):
            self.faults[place] = f"={texts['f']}"


def _member(archive: zipfile.ZipFile, book: ElementTree.Element, name: str) -> zipfile.ZipInfo:
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    link_of = {
        sheet.get("name"): value
        for sheet in book.iterfind(".//{*}sheet")
        for key, value in sheet.items()
        if key.endswith("}id")
    }
    target = {link.get("Id"): link.get("Target", "") for link in links}[link_of[name]]
    members = {member.filename.lower(): member for member in archive.infolist()}
    return members["xl/" + target.lower().removeprefix("/").removeprefix("xl/")]


@cache
def _local(tag: str) -> str:
    return tag.rpartition(" ")[2]


@cache
def _column_number(letters: str) -> int:
    places = enumerate(reversed(letters.upper()))
    return sum((ord(letter) - 64) * int(26**place) for place, letter in places)
