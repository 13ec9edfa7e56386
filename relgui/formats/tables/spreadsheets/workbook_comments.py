"""Finds the words that a worksheet holds outside its cells: comments and text boxes."""

import re
from collections.abc import Iterator
from zipfile import ZipFile

from relgui.formats.tables.cells.sheet import Comment

# Excel puts a notice for its older versions before the words of a threaded comment.
_NOTICE = re.compile(r"\A\[Threaded comment\].*?\bComment:", re.DOTALL)


def comments_on(archive: ZipFile, sheet_path: str) -> Iterator[Comment]:
    """Reads the comments from the XML, as openpyxl's streaming mode omits them."""
    from openpyxl.packaging.relationship import get_dependents
    from openpyxl.xml.functions import fromstring

    folder, _, name = sheet_path.rpartition("/")
    parts, links = set(archive.namelist()), f"{folder}/_rels/{name}.rels"
    for link in get_dependents(archive, links) if links in parts else ():
        if link.Type.endswith(("/comments", "/drawing")) and link.target in parts:
            root = fromstring(archive.read(link.target))
            for holder in (*root.iterfind(".//{*}comment"), *root.iterfind(".//{*}txBody")):
                paragraphs = holder.findall("{*}p") or [holder]
                text = " ".join(
                    "".join(run.text or "" for run in paragraph.iterfind(".//{*}t"))
                    for paragraph in paragraphs
                )
                if words := _NOTICE.sub("", text).split():
                    yield Comment(holder.get("ref", "")[:20], " ".join(words))
