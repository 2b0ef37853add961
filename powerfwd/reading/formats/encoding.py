"""From a file's bytes to its text."""

import codecs
import re

from powerfwd.errors import AmbiguityError, InputError


def decode(name: str, content: bytes, encoding: str | None) -> tuple[str, str | None]:
    """The text, and the code page if it had to be guessed."""
    encoding = encoding or _marked_encoding(name, content)
    try:
        return content.decode(encoding or "utf-8"), None
    except LookupError:
        raise InputError(f"There is no text encoding {encoding!r}. Try utf-8 or cp1252.") from None
    except UnicodeError:
        if encoding:
            raise InputError(
                f"{name} is not valid {encoding} text. Save it again as CSV in UTF-8."
            ) from None
    patched = content.decode("utf-8", "replace")
    if len(patched) - len(patched.encode("ascii", "ignore")) > 5 * patched.count("\ufffd"):
        return patched, "UTF-8 with some bytes lost"
    from charset_normalizer import from_bytes

    # Only names are at stake, since dates and numbers are ASCII in every code page. The Western one
    # wins unless whole words are outside ASCII, as in Cyrillic or Japanese.
    unusual = [
        line for line in content[:200_000].splitlines() if re.search(rb"[\x80-\xff]{3}", line)
    ]
    guess = from_bytes(b"\n".join(unusual[:300])).best() if unusual else None
    encoding = guess.encoding if guess else "cp1252"
    try:
        return content.decode(encoding), encoding
    except UnicodeError:
        cause = f"{name} is not UTF-8, and its code page is unclear."
        raise AmbiguityError(cause, "encoding", ("cp1250", "cp850", "latin-1")) from None


def _marked_encoding(name: str, content: bytes) -> str | None:
    head = content[:4000]
    if head.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if head.count(0) > len(head) / 3:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    if 0 in head:
        raise InputError(
            f"{name} is neither text nor a workbook: it holds binary data. Save it as CSV or Excel."
        )
    return None
