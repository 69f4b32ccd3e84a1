"""Text as editors and acquisition software save it."""

import codecs
import re
import unicodedata
from pathlib import Path
from typing import NamedTuple

from daq import east_asian
from daq.errors import InputError

MAX_TEXT_BYTES = 16 * 2**20

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
# The accented letters of the languages written in each code page. A header is too short for
# statistics, but read in the wrong page its letters seldom belong to any one language.
_ALPHABETS = {
    "cp1252": ("äöüßé", "àâçéèêëîïôùûœ", "áéíóúüñ", "àèéìòù", "áàâãçéêíóôõú", "åäöé", "åæøé", "áðéíóúýþæö"),
    "cp1250": ("ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "áéíóöőúüű", "čćđšž", "ăâîşţ"),
    "cp1254": ("çğıöşü",),
}
_SIGNS = "µ°º²³±·×½¼¾Øø§©®™€£‰…•–—“”„‘’«»\xa0"  # noqa: RUF001
# Words of a lab's headers that are as plausible in one Latin page as in another.
_TELLING = re.compile(r"\bčas|\bidő|\berő|\bpře|\bsiła")
# The same for the two alphabets that share their bytes with each other and with East Asian pages.
_TELLING_STEMS = {
    "cp1251": re.compile("врем|нагруз|сила|усил|прогиб|перемещ|деформ|датчик"),
    "cp1253": re.compile("χρ[όο]ν|φορτ|δ[ύυ]ναμ|μετατ|παραμ"),
}
_QUOTED = re.compile(rb"[\x84\x91\x93][ -~]+[\x92-\x94](?![@-~\x80-\xfc])")  # curly quotes in a Latin page
# A few in a hundred characters of the wrong East Asian page are a laboratory's by chance.
_LIKELY_SHARE = 0.25
_SURE_COUNT = 4


class Encoding(NamedTuple):
    name: str
    sure: bool = True
    rivals: tuple[str, ...] = ()  # other code pages that fit

    @property
    def note(self) -> str:
        """What to tell the user if it is not sure."""
        others = f", though {' or '.join(self.rivals)} would fit too" if self.rivals else ""
        return f"the text is read as {self.name}{others}; if the names look wrong, give --encoding"


def _oddness(text: str, alphabets: tuple[str, ...]) -> int:
    lower = text.lower()
    letters = {letter for letter in lower if not letter.isascii()} - set(_SIGNS.lower())
    signs_in_words = re.findall(r"[a-z][³¹±¼½¾£¥][a-z]|[a-z]{3}[¹¾]|[£¥][a-z]", lower)
    foreign = min(len(letters - set(alphabet)) for alphabet in alphabets)
    return foreign + len(signs_in_words) - len(_TELLING.findall(lower))


def _other_script(lines: bytes) -> Encoding | None:
    """Recognise text that is not in Latin letters."""
    for page, stems in _TELLING_STEMS.items():
        if stems.search(lines.decode(page, "replace").lower()):
            return Encoding(page, sure=False)
    readings = east_asian.readings(lines)
    pages = [reading.page for reading in readings]
    if readings and (best := readings[0]).lab_share >= _LIKELY_SHARE:
        close = any(other.lab_share >= best.lab_share / 2 for other in readings[1:])
        sure = best.lab_count >= _SURE_COUNT and not close
        return Encoding(best.page, sure, () if sure else tuple(pages[1:]))
    if re.search(rb"[\x80-\xff]{4}", lines):  # whole words outside ASCII
        from charset_normalizer import from_bytes

        if re.search(rb"[\xc0-\xff][\xe0-\xff]{3}", lines) and not re.search(rb"[\x80-\xaf]", lines):
            return Encoding("cp1251", False, tuple(pages))
        guess = from_bytes(lines, cp_isolation=["cp1251", "cp1253", *(pages or east_asian.PAGES)]).best()
        if name := guess.encoding if guess else next(iter(pages), None):
            return Encoding(name, False, tuple(page for page in pages if page != name))
    # Shift-JIS starts its characters with bytes that are punctuation in Latin pages, so seldom in a row.
    if "cp932" in pages and re.search(rb"[\x81-\x98].[\x81-\x98].", lines) and not _QUOTED.search(lines):
        return Encoding("cp932", sure=False)
    return None


def _code_page(raw: bytes) -> Encoding:
    lines = b"\n".join([line for line in raw.splitlines() if not line.isascii()][:200])
    if encoding := _other_script(lines):
        return encoding
    texts = {page: lines.decode(page, "replace") for page in _ALPHABETS}
    oddness = {page: _oddness(text, _ALPHABETS[page]) for page, text in texts.items()}
    page = min(oddness, key=oddness.__getitem__)
    return Encoding(page, len({texts[rival] for rival in texts if oddness[rival] == oddness[page]}) == 1)


def detect_encoding(raw: bytes) -> Encoding:
    """Tell the encoding of a file from its start, which may end in the middle of a character."""
    for mark, name in _MARKS.items():
        if raw.startswith(mark):
            return Encoding(name)
    even, odd = raw[0:400:2], raw[1:400:2]
    for name, high, low in (("utf-16-le", odd, even), ("utf-16-be", even, odd)):
        if high.count(0) > len(high) / 2 and 0 not in low:
            return Encoding(name)
    try:
        codecs.getincrementaldecoder("utf-8")().decode(raw, final=len(raw) < 4096)
    except UnicodeDecodeError:
        text = raw.decode("utf-8", "replace")
        strays = text.count("\ufffd")  # a code page seldom makes a valid sequence by chance
        mostly = len(text) - len(text.encode("ascii", "ignore")) - strays > 2 * strays
        return Encoding("utf-8", sure=False) if mostly else _code_page(raw)
    return Encoding("utf-8")


def looks_binary(text: str) -> bool:
    """Tell a binary file from text, which a crash may have left with a tail of zero bytes."""
    start = text[:4096].rstrip("\0\x1a")
    return len(re.findall(r"[\0-\x08\x0e-\x1a\x1c-\x1f]", start)) > len(start) / 50


def read_text(path: Path, encoding: str | None = None, limit: int = MAX_TEXT_BYTES) -> str:
    """Read a plan or another small text file, whatever its encoding and line ends."""
    with path.open("rb") as file:
        raw = file.read(min(limit, path.stat().st_size or MAX_TEXT_BYTES) + 1)
    if len(raw) > limit:
        raise InputError(f"{path}: is larger than {limit // 2**20} MB, the limit for a file of this kind")
    text = raw.decode(encoding or detect_encoding(raw).name, "replace").lstrip("\ufeff")
    if looks_binary(text):
        raise InputError(f"{path}: is not a text file")
    # Word processors leave no-break spaces and split accents, which look the same but do not match.
    text = unicodedata.normalize("NFC", text).replace("\xa0", " ")
    return text.replace("\r\n", "\n").replace("\r", "\n")
