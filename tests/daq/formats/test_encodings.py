import pytest

from daq.errors import InputError
from daq.text import read_text


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_a_plan_reads_the_same_however_notepad_saved_it(tmp_path, encoding):
    (path := tmp_path / "plan.toml").write_bytes('[test]\r\nname = "Brücke, 5 µm"\r\n'.encode(encoding))
    assert read_text(path) == '[test]\nname = "Brücke, 5 µm"\n'


@pytest.mark.parametrize(
    ("names", "page"),
    [
        ("Déplacement;Température", "cp1252"),
        ("Längenänderung;Größe", "cp1252"),
        ("Tensión;Deformação", "cp1252"),
        ("Čas;Síla", "cp1250"),
        ("Siła;Odkształcenie", "cp1250"),
        ("Napětí;Průhyb", "cp1250"),
        ("Erő;Elmozdulás", "cp1250"),
        ("Время;Нагрузка", "cp1251"),
    ],
)
def test_the_code_page_is_told_from_a_header_alone(read, names, page):
    assert [column.name for column in read(f"{names}\n1;2\n".encode(page)).columns] == names.split(";")


def test_text_pasted_from_elsewhere_keeps_its_good_characters(tmp_path):
    (path := tmp_path / "plan.toml").write_bytes("a\xa0= 'e\u0301 µε' # ".encode() + b"\xeb")
    assert read_text(path) == "a = 'é µε' # \ufffd"


def test_a_code_page_in_doubt_is_reported_and_can_be_given(read):
    content = "Točka;x\n1;2\n".encode("cp1250")
    assert "--encoding" in read(content).notes[0]
    assert read(content, encoding="cp1250").columns[0].name == "Točka"


@pytest.mark.parametrize(
    ("content", "cause"),
    [(bytes(range(256)), "not a text file"), (b"x" * (2**20 + 1), "larger")],
    ids=["binary", "long"],
)
def test_a_binary_or_oversized_plan_is_refused(tmp_path, content, cause):
    (path := tmp_path / "plan.toml").write_bytes(content)
    with pytest.raises(InputError, match=cause):
        read_text(path, limit=2**20)


EAST_ASIAN = {
    ("cp932", "euc_jp"): [
        "サンプル,荷重1,変位計1",
        "荷重,変位",
        "荷重kN,x",
        "時間,ひずみ",
        "力,x",
        "ｻﾝﾌﾟﾙ,ﾋｽﾞﾐ",
        "με,x",
        "℃,x",
    ],
    ("cp949",): ["시간,하중,변위", "하중,처짐", "변형률,응력", "힘,x"],
    ("gbk",): ["时间,荷载,位移", "力,位移", "应变,应力", "试验力,挠度"],
    ("cp950",): ["時間,載重,位移", "力量,位移", "應變,應力"],
    ("cp1251",): ["СИЛА,ПРОГИБ", "Сила,Ход"],
    ("cp1252",): ["Durée d\u2019essai,x", "Force d\u2019essai,T °C", "Weg µm,Änderung", "Ø,±x"],
    ("cp1250",): ["Šířka,Síla", "Średnica,Siła"],
}


@pytest.mark.parametrize(
    ("names", "page"),
    [(names, page) for pages, rows in EAST_ASIAN.items() for page in pages for names in rows],
)
def test_east_asian_code_pages_are_told_from_each_other_and_from_european_ones(read, names, page):
    assert [column.name for column in read(f"{names}\n1.5,2\n".encode(page)).columns] == names.split(",")


@pytest.mark.parametrize("page", ["euc_jp", "cp949", "gbk"])
def test_bytes_that_are_words_in_several_languages_are_reported_with_the_other_pages(read, page):
    (note,) = read(b"\xb1\xe8\xc3\xb6,\xb0\xa8\xb1\xcd\n1.5,2\n").notes
    assert page in note
    assert "--encoding" in note
