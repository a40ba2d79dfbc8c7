"""From bytes to text."""

import json
import re
import unicodedata

import charset_normalizer

from mecfed.files.source import Source, quoted

_CODE_PAGES = ["cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp932"]
_CODE_PAGES += ["gb18030", "cp949", "cp950", "mac_roman", "cp850"]
_WORD = re.compile(r'[^\t\r\n ,;|"]*[^\x00-\x7f][^\t\r\n ,;|"]*')
_PUNCTUATION = "\xa0–—‘’“”«»…·°®©™×µ"
_SAMPLE = 200_000


def _unicode_form(data: bytes) -> str | None:
    # These are the ones that a byte-order mark shows.
    if (marked := json.detect_encoding(data)) in ("utf-8-sig", "utf-16", "utf-32"):
        return marked
    start = data[:2000]
    if start.count(0) > len(start) / 4:
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    return None


def _looks_western(word: str) -> bool:
    """Whether a word could be Western European, and not another code page read as one."""
    if re.search("[À-ÿ]{3}|[a-z][À-ÖØ-ÞŠŒŽŸ]|[ƒŸ\ufffd]", word):
        return False
    for at, character in enumerate(word):
        if character.isascii() or character.isalpha() or character in _PUNCTUATION:
            continue
        beside = word[max(at - 1, 0) : at] + word[at + 1 : at + 2]
        if unicodedata.category(character) != "Sc" or any(map(str.isalpha, beside)):
            return False
    return True


def _from_code_page(source: Source) -> str:
    """A file does not say which code page it is in, so a guess is never made silently."""
    as_utf_8 = source.data.decode(errors="surrogateescape")
    strays = re.findall("[\udc80-\udcff]", as_utf_8)
    if len(re.findall("[^\x00-\x7f]", as_utf_8)) > 2 * len(strays):
        line = as_utf_8.count("\n", 0, as_utf_8.index(strays[0])) + 1
        raise source.refusal(f"line {line}: the file is UTF-8, but has a byte here that is not")
    text = source.data.decode("cp1252", errors="replace")
    lines = (each for each in enumerate(text.splitlines(), 1) if not each[1].isascii())
    words = [(number, word) for number, line in lines for word in _WORD.findall(line[:2000])]
    for number, word in words:
        if not _looks_western(word):
            guess = charset_normalizer.from_bytes(source.data[:_SAMPLE], cp_isolation=_CODE_PAGES)
            best = guess.best()
            raise source.refusal(
                f"line {number}: the file is not UTF-8, and as Windows-1252 it reads "
                f"{quoted(word)}. Save it as UTF-8, or name its code page with the option "
                f"encoding{f' (perhaps {best.encoding})' if best else ''}"
            )
    if "\ufffd" in text:
        raise source.refusal("the file is not UTF-8: name its code page with the option encoding")
    sample = next((word for _, word in words if re.search("[À-ž]", word)), None)
    source.warn(
        f"not UTF-8, so read as Windows-1252{f', as in {quoted(sample)}' if sample else ''}; if "
        "that is wrong, set the option encoding"
    )
    return text


def decode(source: Source) -> str:
    marked = _unicode_form(source.data)
    # The option is for the files that need it, when several come together.
    for encoding in [marked] if marked else ["utf-8", source.options.encoding]:
        try:
            text = source.data.decode(encoding) if encoding else _from_code_page(source)
            break
        except UnicodeError:
            continue
    else:
        raise source.refusal(f"the file is not valid {encoding} text")
    if "\0" in text:
        raise source.refusal("this is not a JSON, CSV, TSV or XLSX file")
    return text.lstrip("\ufeff").rstrip("\x1a")
