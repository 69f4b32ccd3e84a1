"""Telling Japanese, Korean and Chinese code pages apart by the few words of a header.

Their bytes overlap, so most text is valid in several. But in the wrong page it turns into rare characters,
or into common ones that no laboratory would write.
"""

import re
import unicodedata
from typing import NamedTuple

_KANA = "".join(map(chr, [*range(0x3041, 0x3094), *range(0x30A1, 0x30F7), 0x30FC]))
_JAPANESE = _KANA + (
    "荷重変位計時間刻日付温度湿応力歪圧縮引張曲断水平鉛直軸方向上下左右中央前後東西南北内外側端部頂脚柱梁壁床板"
    "鉄筋鋼材木試験体測定番号名称単値最大小速加回転角層形量電流周波数経過秒分点載伸幅厚長高面積係校正種類備考主接合"
    "杭頭座屈亀裂沈土反滑開押"
)
_KOREAN = (
    "하중변위시간각날짜일자온도습응력형률율압축인장휨전단수평직방향상부좌우앙내외측기둥보벽체바닥판철근강재목험"
    "정번호이름명값최대소속가회층량류주파경과초분점신폭두께길높면적계교종비고접합채널센서게지로드셀처짐힘스트레균열"
    "반슬립좌굴침토극크"
)
_CHINESE = (
    "荷重位移力平直向上下左右中前后西南北外端部柱梁板筋材木定名值最大小速加角形量流率秒分伸厚高面系校主接合曲水"
    "日期度拉剪通道序件片感器行程作千牛毫米跨裂混凝土采集支座屈步滑沉孔隙"
)
_SIMPLIFIED = "载时间温湿应变压缩弯竖轴东内侧顶墙钢试验测编号称单转层电频数点宽长积类备计挠传动缝样"
_TRADITIONAL = "載時間溫濕應變壓縮彎豎軸東內側頂牆鋼試驗測編號稱單轉層電頻數點寬長積類備計撓傳動縫樣"
_SIGNS = "μεσδΔθφ℃°±×㎜㎝㎏㎡"
_HALF_WIDTH_KANA = re.compile("[\uff66-\uff9f]")
_LEAST_COMMON = 0.75  # a header has the odd rare character; text in the wrong page has many


class _Language(NamedTuple):
    lab_characters: str
    standard: str  # the codec of its national standard, which lists the everyday characters first
    everyday: tuple[tuple[int, int], ...]  # ranges of codes in that standard: punctuation, then words


_JIS = _Language(_JAPANESE, "euc_jp", ((0xA1A1, 0xA6D8), (0xB0A1, 0xCFD3)))
_PAGES = {
    "cp949": _Language(_KOREAN, "cp949", ((0xA1A1, 0xA3FE), (0xB0A1, 0xC8FE))),
    "cp932": _JIS,
    "euc_jp": _JIS,
    "gbk": _Language(_CHINESE + _SIMPLIFIED, "gb2312", ((0xA1A1, 0xA3FE), (0xB0A1, 0xD7F9))),
    "cp950": _Language(_CHINESE + _TRADITIONAL, "big5", ((0xA140, 0xC67E),)),
}
PAGES = tuple(_PAGES)


class Reading(NamedTuple):
    """Text as one code page gives it."""

    page: str
    lab_count: int  # different characters of a laboratory's words
    lab_share: float  # their share of all the different characters outside ASCII


def _is_everyday(character: str, language: _Language) -> bool:
    code = character.encode(language.standard, "ignore")
    if language.standard == "cp949" and code[1:] < b"\xa1":  # Windows put rare syllables in these gaps
        return False
    return any(low <= int.from_bytes(code) <= high for low, high in language.everyday)


def _reading(raw: bytes, page: str) -> Reading | None:
    language = _PAGES[page]
    text = raw.decode(page, "replace")
    if "\ufffd" in text[:-1]:  # the last character may be cut in two
        return None
    # Other pages' bytes often pass for half-width kana, so only a voiced pair, which joins, is evidence.
    text = re.sub("[\uff66-\uff9d][\uff9e\uff9f]", lambda pair: unicodedata.normalize("NFKC", pair[0]), text)
    characters = {character for character in text if not character.isascii()}
    lab = characters & set(language.lab_characters + _SIGNS)
    common = [c for c in characters if c in lab or _is_everyday(c, language) or _HALF_WIDTH_KANA.match(c)]
    if not characters or len(common) < _LEAST_COMMON * len(characters):
        return None
    # An accent or a curly quote with the next letter makes one character, in the middle of a Latin word.
    lab -= set(re.findall(r"(?<=[a-z])[^\0-\x7f](?![^\0-\x7f])|(?<![^\0-\x7f])[^\0-\x7f](?=[a-z])", text))
    return Reading(page, len(lab), len(lab) / len(characters))


def readings(raw: bytes) -> list[Reading]:
    """List the pages in which these bytes are everyday text, the likeliest first."""
    found = filter(None, (_reading(raw, page) for page in _PAGES))
    return sorted(found, key=lambda reading: -reading.lab_share)
