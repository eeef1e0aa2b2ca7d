"""A file's bytes as text."""

import codecs
import re
from contextvars import ContextVar
from pathlib import Path

from planner.errors import InputError, Problem, shown
from planner.tables.files.code_pages import likeliest_code_pages
from planner.tables.files.confinement import check_file

MAX_FILE_BYTES = 256 * 2**20

# Where it is set, it gathers every file that is read, so that none of them is overwritten.
INPUTS: ContextVar[list[Path] | None] = ContextVar("inputs", default=None)

_MARKUP = re.compile(
    r"(?i)\s*(?:(<\?xml)|<(?:!doctype|!--|(?:html|head|meta|body|style|div|table)[\s>])|mime-version:)"
)

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


def read_text_file(path: Path, most_bytes: int | None = None) -> str:
    """A file's text, with plain newlines. The encoding is UTF-8, UTF-16, UTF-32 or a Windows code page."""
    return decoded(read_bytes(path, most_bytes), path)


def decoded(data: bytes, path: Path, code_page: str | None = None) -> str:
    """`code_page` is for bytes that are not UTF-8. Without it, the words of the text must show their code page."""
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError(Problem("is a workbook or an archive, not text. Save it as .xlsx or as CSV.", str(path)))
    encoding = _encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        if encoding == "utf-8" and not code_page and _is_mostly_utf8(data):
            message = f"is UTF-8, but has the stray byte 0x{data[error.start]:02X}. Retype it, and save as UTF-8."
            raise InputError(Problem(message, str(path), line)) from None
        pages = []
        if encoding == "utf-8":
            pages = [code_page] if code_page else likeliest_code_pages(data)
        if len(pages) != 1:
            raise InputError(_undecided(data, pages, path, line)) from None
        text = data.decode(pages[0])
    text = text.lstrip("\ufeff").rstrip("\x1a")
    refuse_markup(text, path)
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def encoded_like(data: bytes, text: str) -> bytes:
    """The text with the encoding and the line ends of a file that was read. UTF-8 replaces too small a code page."""
    encoding = "utf-8-sig" if data.startswith(codecs.BOM_UTF8) else _encoding(data)
    try:
        earlier = data.decode(encoding)
    except UnicodeDecodeError:
        encoding = likeliest_code_pages(data)[0]
        earlier = data.decode(encoding)
    text = text.replace("\n", "\r\n") if "\r\n" in earlier else text
    try:
        return text.encode(encoding)
    except UnicodeEncodeError:
        return text.encode("utf-8-sig")


def refuse_markup(text: str, path: Path) -> None:
    """Some programs export a web page, and give it a workbook's name."""
    if match := _MARKUP.match(text):
        kind = "an XML file" if match[1] and "<html" not in text[:2000].lower() else "a web page"
        message = f"is {kind} named {path.suffix or path.name}. Open it in a spreadsheet, and save it as .xlsx or CSV."
        raise InputError(Problem(message, str(path)))


def _is_mostly_utf8(data: bytes) -> bool:
    """Two letters of a code page can be valid UTF-8 by chance, but seldom for a character in common use."""
    text = data.decode("utf-8", "replace")
    common = re.findall(r"[\xa0-\u017f\u0391-\u03c9\u0410-\u044f\u2010-\u2265]", text)
    return data.startswith(codecs.BOM_UTF8) or len(common) >= text.count("\ufffd")


def _undecided(data: bytes, pages: list[str], path: Path, line: int) -> Problem:
    if pages:
        for number, row in enumerate(data.splitlines(), 1):
            for word in re.findall(rb"[\w\x80-\xff]+", row):
                readings = dict.fromkeys(shown(word.decode(page)) for page in pages)
                if len(readings) > 1:
                    message = f"is in a code page, and a word could be {' or '.join(readings)}. Save the file as UTF-8."
                    return Problem(message, str(path), number)
    return Problem("is not text in UTF-8, UTF-16 or Windows-1250, 1251 or 1252. Save it as UTF-8.", str(path), line)


def read_bytes(path: Path, most_bytes: int | None = None) -> bytes:
    most = most_bytes or MAX_FILE_BYTES
    try:
        check_file(path)
        if path.stat().st_size <= most:
            with path.open("rb") as file:
                if (inputs := INPUTS.get()) is not None:
                    inputs.append(path)
                # A pipe states no size, so the reading itself is bounded too.
                data = file.read(most + 1)
            if len(data) <= most:
                return data
    except OSError as error:
        raise InputError(Problem(f"cannot be read ({error.strerror}). Check the path.", str(path))) from None
    raise InputError(Problem(f"is over the size limit of {most // 2**20} MB. Split it.", str(path)))


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # With no mark, UTF-16 shows in the zero half of each ASCII character.
    even = data[0:200:2].count(0)
    odd = data[1:200:2].count(0)
    if max(even, odd) > len(data[:200]) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8"
