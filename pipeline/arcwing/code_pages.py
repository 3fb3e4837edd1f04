"""The code page of text that is not UTF-8 and declares none."""

from __future__ import annotations

import re

WESTERN = "cp1252"
SAMPLE_WORDS = 500
SHORT_BYTES = 40

# For each East Asian code page, the lead bytes of its everyday letters. The likeliest first.
_EVERYDAY = {
    "cp932": {*range(0x81, 0x84), *range(0x88, 0x99)},
    "cp949": {0xA1, 0xA3, *range(0xB0, 0xC9)},
    "gbk": {0xA1, 0xA3, *range(0xB0, 0xD8)},
    "big5": {0xA1, *range(0xA4, 0xC7)},
    "euc_jp": {0xA1, 0xA3, 0xA4, 0xA5, *range(0xB0, 0xD0)},
}
# The same bytes are everyday letters in several of them. These are usual in the names of places
# and of a grid's parts: kana, then Chinese characters in their several forms, then Korean.
_FAMILIAR = re.compile(
    "[ぁ-ん"
    "一二三四五六七八九十东東西南北中上下前后大小新高长長白青金石山川河江湖海水田林森原野岛島"
    "州京城市县区镇町村庄家门門口桥橋路道港台平安宁阳化华光龙本第号號线線塔杆铁鉄鐵电電变変變"
    "站所厂场場基地库庫仓倉发発送配支"
    "가강경계고공관광구군금기김남내당대덕도동로리마명무문미번변보봉부북사산삼상서석선성소송수"
    "시신아안양역영오용운울원월유이인일장전정제조주중지진창천철청충탑태평포하한항해호화]"
)
_CYRILLIC = ("cp1251", "koi8_r", "cp866")
_CYRILLIC_WORD = re.compile(r"[\u0400-\u042f\u0490]*[\u0430-\u045f\u0491]*")
_VOWEL = re.compile("[аеиоуыэюяіїє]", re.IGNORECASE)


def legacy_encoding(data: bytes) -> str:
    """Windows-1252, unless whole words are made of other letters.

    On a few names charset-normalizer is often wrong, so it only chooses among the code pages
    in which they look like words.
    """
    found = dict.fromkeys(word[0] for word in re.finditer(rb"[@-~\x80-\xff]+", data))
    words = [word for word in found if not word.isascii()][:SAMPLE_WORDS]
    high = [sum(byte > 127 for byte in word) for word in words]
    dense = sum(n for n, word in zip(high, words, strict=True) if n >= max(2, len(word) / 2))
    if dense <= 0.6 * sum(high):
        return WESTERN
    fitting = [page for page in (*_CYRILLIC, *_EVERYDAY) if _share_of_words(words, page) >= 0.8]
    familiar = {page: _familiar_letters(words, page) for page in fitting}
    fitting = [page for page in fitting if familiar[page] == max(familiar.values())]
    if fitting[:2] == ["cp949", "gbk"] and sum(high) < SHORT_BYTES:
        return "gbk"  # Korean has fewer syllables, so more of its names are familiar
    if len(fitting) > 1:
        from charset_normalizer import from_bytes  # slow to load, and seldom needed

        sample = b" ".join(words) + b"\n"
        if best := from_bytes(sample * (1 + 100 // len(sample)), cp_isolation=fitting).best():
            return best.encoding
    return fitting[0] if fitting else WESTERN


def _familiar_letters(words: list[bytes], page: str) -> int:
    """How many different ones there are, if they are too many for chance."""
    letters = {letter for word in words for letter in word.decode(page) if not letter.isascii()}
    count = sum(map(bool, map(_FAMILIAR.match, letters)))
    return count if count >= len(letters) / 4 else 0


def _share_of_words(words: list[bytes], page: str) -> float:
    try:
        texts = [word.decode(page) for word in words]
    except UnicodeDecodeError:
        return 0.0
    if page in _CYRILLIC:
        runs = [run for text in texts for run in re.findall(r"[^\W_]+|[\u2500-\u25ff]", text)]
        good = [run for run in runs if _CYRILLIC_WORD.fullmatch(run)]
        spoken = any(len(run) > 2 and _VOWEL.search(run) for run in good)
        return spoken * sum(map(len, good)) / max(1, sum(map(len, runs)))
    pairs = [letter.encode(page) for text in texts for letter in text if not letter.isascii()]
    # Only Shift JIS and Big5 have everyday letters that end in a byte of ASCII.
    least = 0x40 if page in ("cp932", "big5") else 0xA1
    everyday = sum(len(p) == 2 and p[0] in _EVERYDAY[page] and p[1] >= least for p in pairs)
    return everyday / len(pairs) if len(pairs) > 1 else 0.0
