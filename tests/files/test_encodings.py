"""Text in any encoding is read as it was written or refused, and so are other programs' files."""

import io
import pickle
import unicodedata
import zipfile

import numpy as np
import pytest

from tsc_baselines.agents.routes.cities import find_cities
from tsc_env import InputError, load, load_replay, tour_v0

NAMES = {"cp1252": "Mühle", "cp1250": "Łódź", "cp1251": "Тверь", "cp932": "東京", "gbk": "北京"}
USING_A_NAME = ["id,x,y\nA,0,0\n{0},3,0\nC,3,4\n", "A,0,3,5\n\n{0},3,0,4\nC,5,4,0\n"]
MENTIONING_ONE = [
    "{0}\nname,x,y\n{0},0,0\n# {0}\nB,3,0\nC,3,4\n",
    "COMMENT: {0}\nDIMENSION: 3\nNODE_COORD_SECTION\n1 0 0\n2 3 0\n3 3 4\n",
]


@pytest.fixture
def cities(tmp_path):
    def read(content):
        (tmp_path / "places").write_bytes(content)
        return find_cities(tmp_path / "places", None, exact=True)

    return read


@pytest.mark.parametrize("code_page", NAMES)
def test_a_name_is_never_guessed_and_a_remark_is_no_obstacle(cities, code_page):
    name = NAMES[code_page]
    for text in USING_A_NAME:
        for encoding in ("utf-8", "utf-8-sig", "utf-16"):
            assert cities(text.format(name).encode(encoding)).ids == ["A", name, "C"]
        with pytest.raises(InputError, match="line 3 has a letter that is not in UTF-8"):
            cities(text.format(name).encode(code_page))
    for text in MENTIONING_ONE:
        points = cities(text.format(name).encode(code_page)).places.points
        assert points.tolist() == [[0, 0], [3, 0], [3, 4]]


def test_nor_is_a_name_in_a_replay(tmp_path, samples):
    text = (samples / "replay-v2.json").read_text("utf-8").replace('"voronoi"', '"Zoë"')
    (tmp_path / "game.json").write_bytes(text.encode("cp1252"))
    with pytest.raises(InputError, match="line 5 has a letter"):
        load_replay(tmp_path / "game.json")


def test_an_accent_is_the_same_apart_from_its_letter(cities):
    apart = unicodedata.normalize("NFD", "Köln")
    assert cities(f",a,Köln,c\na,0,3,4\n{apart},3,0,5\nc,4,5,0\n".encode()).index("Köln") == 1


def zipped(member):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        archive.writestr(zipfile.ZipInfo(member), "x")
    return content.getvalue()


@pytest.mark.parametrize(
    ("content", "advice"),
    [
        *((pickle.dumps([[0.5, 1]], protocol), "is a pickle") for protocol in (2, 3, 4, 5)),
        (zipped("archive/data.pkl"), "is a pickle"),
        (zipped("[Content_Types].xml"), "is a spreadsheet"),
        (zipped("places.csv"), "unpack it"),
        (b"\x89HDF\r\n\x1a\n\0", "HDF5"),
        (b"PAR1\x15\0", "Parquet"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
@pytest.mark.parametrize("name", ["set.dat", "set.npz", "set.csv"])
def test_another_programs_file_gets_the_advice_that_fits(tmp_path, content, advice, name):
    (path := tmp_path / name).write_bytes(content)
    for read in (load, load_replay, lambda path: find_cities(path, None, exact=False)):
        with pytest.raises(InputError, match=advice):
            read(path)


def test_a_pickle_that_is_text_is_known_by_its_name(tmp_path):
    (path := tmp_path / "set.pkl").write_bytes(pickle.dumps(np.ones((2, 3, 2)).tolist(), 0))
    with pytest.raises(InputError, match="is a pickle"):
        tour_v0.parallel_env(instance=path)
