"""Which Windows code page a text is in, going by where its letters can stand in a word.

Detectors that rest on letter frequencies always name one, though a table may have only a word or two to go by.
Here a tie stays a tie, and the caller asks.
"""

import re
from contextlib import suppress
from itertools import pairwise

_WORDS = re.compile(rb"[A-Za-z\x80-\xff]*[\x80-\xff][A-Za-z\x80-\xff]* ?\d?")
_MOST_WORDS = 5000
_CONSONANT = "[b-df-hj-np-tv-z]"
# The bytes of a Cyrillic word read as a run of accented letters, or as a lone one.
_NOT_LATIN = r"[^\W\d\x00-\x7f]{4}|(?<![^\W\d])(?!ół|żó)[^\W\d\x00-\x7f]{2,3}(?![^\W\d])|[¤¦¨¬´¸÷]|[ãÃåÅâÂ][^\w\s]"
_UNLIKELY = {
    "cp1250": rf"{_NOT_LATIN}|ń[aeiouáéíóú]|\bń|ŕ\b|(?<![tdh])ĺ|ĺ(?![pžb])|č[dglmqrsv][eu]|čs\b|č\wre"
    rf"|ř(?![sk]){_CONSONANT}|ć[b-df-hj-lnp-tvz]|ăo|őes|ę[mnlv]|ętre|śu|\bmł\b|\b[łř] ?\d|[˛˝ˇ˘˙]|\bnş\b",
    "cp1252": rf"{_NOT_LATIN}|ñ(?![aeiouáéíóú])|[àìòù]\w|ø[aeiouíáé]|æ\b|æ[aiw]|ã(?![oes]|\b)|õ(?!e)|\bè\w"
    r"|è[aeiouyáíék]|è[nt](?![er])|ê(?!t[er]|t\b|[mn]|s\b|ch|[plv]e)|œ(?!u|il)|ÿ"
    r"|(?<!m)³|³\w|[¹¯¥¾¼]\w|\w[¹¯¥¾¼¿£]|£[^\W\d]|¿(?!qu|c[óu])",
    "cp1251": r"[a-z][\u0400-\u04ff]|[\u0400-\u04ff][a-z]|\b[ђѓјљњћќџѕ](?!\w)|[¤¦¬]"
    r"|[°±µ¶§©®][\u0400-\u04ff]{2}|[\u0400-\u04ff][±µ¶§©®°]"
    r"|[ђѓјљњћќџѕ].*[ыэъёїєґйщяюь]|[ыэъёїєґйщяюь].*[ђѓјљњћќџѕ]|[їєґ].*[ыэъё]|[ыэъё].*[їєґ]|\b[ыьъ]\w|[•†‡‰‹›™]\w|\w[•†‡‰‹›™]",
}
# For each East Asian code page, these are the first bytes of the characters in everyday use.
_EVERYDAY = {
    "gb2312": range(0xB0, 0xD8),
    "euc_jp": [0xA4, 0xA5, *range(0xB0, 0xD0)],
    "cp932": [0x82, 0x83, *range(0x88, 0x99)],
    "cp950": range(0xA4, 0xC7),
}


def likeliest_code_pages(data: bytes) -> list[str]:
    """The code pages that fit the bytes about as well as the best, with one for each different text.

    The list is empty if the bytes look like no text in any of them.
    """
    words = list(dict.fromkeys(_WORDS.findall(data)))[:_MOST_WORDS]
    if _may_be_east_asian(data):
        return []
    readings: dict[str, tuple[int, str]] = {}
    for page, unlikely in _UNLIKELY.items():
        with suppress(UnicodeDecodeError):
            oddities = sum(_is_odd(word.decode(page), unlikely) for word in words)
            text = data.decode(page)
            readings[text] = min(readings.get(text, (oddities, page)), (oddities, page))
    least = min((oddities for oddities, _ in readings.values()), default=0)
    if b"\0" in data or least > len(words) / 4:
        return []
    return [page for oddities, page in readings.values() if oddities <= 2 * least]


def _is_odd(word: str, unlikely: str) -> bool:
    # Bytes of another code page give capitals in the middle of a word. Units such as kW do so only after one letter.
    has_a_stray_capital = any(
        not one.isascii() and one.islower() and following.isupper() for one, following in pairwise(word[1:])
    )
    return has_a_stray_capital or bool(re.search(unlikely, word.lower()))


def _may_be_east_asian(data: bytes) -> bool:
    """Korean's everyday characters have the same bytes as some of Chinese's, so they need no code page here."""
    data = re.sub(rb"(?<![\x80-\xff])(\xb0[CF]|\xb5m)", b"", data)  # °C, °F and µm are Big5 characters too
    for page, first_bytes in _EVERYDAY.items():
        try:
            text = data.decode(page)[:1_000_000]
        except UnicodeDecodeError:
            continue
        # An accented letter and the plain one after it can make one such character, but only in the middle of a word.
        if not re.search(r"[^\x00-\x7f]{2}|(?<![a-z])(?<![A-Z]{2})[^\x00-\x7f](?![a-z]|[A-Z]{2})", text):
            continue
        letters = [letter.encode(page) for letter in set(text) if letter.isalpha() and not letter.isascii()]
        if 3 * sum(len(code) == 2 and code[0] in first_bytes for code in letters) >= 2 * max(1, len(letters)):
            return True
    return False
