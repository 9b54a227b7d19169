import codecs
import gzip
import math
import os

import numpy as np
import pytest
from helpers import board, walls_of

import tsc_env
from tsc_env import InputError, load, run_game

OBJECTS = [[1.5, 2], [3, 4.25], [10, 0]]
CSV = "x,y,value,kind\n1.5,2,1,object\n3,4.25,2.5,object\n10,0,1,object\n0,0,,start\n"
TSP = "NAME: three\nTYPE: TSP\nDIMENSION: 3\nEDGE_WEIGHT_TYPE: EUC_2D\n"
TSP += "NODE_COORD_SECTION\n1 1.5 2\n2 3 4.25\n3 10 0\nEOF\n"
MAP = "type octile\nheight 3\nwidth 4\nmap\n.G.S\n.@T.\n....\n"
JSON = '{"objects": [[1.5, 2], [3, 4.25], [10, 0]],\n"starts": [[0, 0]]}\n'
SAVED_AS = {
    "with a byte-order mark": lambda text: codecs.BOM_UTF8 + text.encode(),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16, big end first": lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "CR": lambda text: text.replace("\n", "\r").encode(),
    "blank lines": lambda text: text.replace("\n", "\n\n").encode(),
    "no last line end": lambda text: text.rstrip().encode(),
    "gzipped": lambda text: gzip.compress(text.encode()),
}


@pytest.fixture
def read(tmp_path):
    def write_and_load(name, content, **options):
        path = tmp_path / f"mon café {name}"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return load(path, **options)

    return write_and_load


@pytest.mark.parametrize("way", SAVED_AS)
def test_every_format_reads_the_same_however_it_is_saved(read, way):
    for suffix, text in {".csv": CSV, ".tsp": TSP, ".map": MAP, ".json": JSON}.items():
        options = {"objects": 3} if suffix == ".map" else {}
        clean = read(suffix, text, **options)
        assert read(suffix + ".gz" * (way == "gzipped"), SAVED_AS[way](text), **options) == clean
        assert read(".txt", SAVED_AS[way](text), **options) == clean


@pytest.mark.parametrize(
    "content",
    [
        CSV.replace(",", "\t"),
        CSV.replace(",", ";").replace(".", ","),
        CSV.upper(),
        CSV.replace(",", " , "),
        "Größe des Feldes\n\n".encode("cp1252") + CSV.encode(),
        CSV.partition("\n")[2],
        CSV + ",,,\n",
        CSV + "# checked, twice\n########\n",
        'Name,Kind,Y (m),X (m),Value\n"a, b",,2,1.5,\n'
        'c,Object,"4.25",3,2.5\nd,START,0,0,\ne,,0,1e1,1\n',
    ],
)
def test_a_table_reads_the_same_however_it_is_laid_out(read, content):
    wanted = board([[0, 0]], OBJECTS, size=(10, 4.25), values=[1, 2.5, 1])
    assert read(".csv", content) == wanted


@pytest.mark.parametrize(
    "content",
    [
        TSP.replace("SECTION", "SECTION :").replace("EOF", ""),
        TSP.replace(" ", "\t").replace("10", "1.0e+01"),
        TSP.replace("DIMENSION: 3\n", "").replace("EOF", "DIMENSION : 3"),
        TSP.replace("TSP", "TSP (a remark)").replace("\n3 10", "\n0 10"),
        TSP.lower(),
    ],
)
def test_tsplib_as_it_is_really_written(read, content):
    assert read(".tsp", content).objects.tolist() == OBJECTS


@pytest.mark.parametrize(
    ("layout", "numbers"),
    [
        ("FULL_MATRIX", "0 1 2 3 1 0 4\n5 2 4 0 6 3 5 6 0"),
        ("UPPER_ROW", "1 2 3 4 5 6"),
        ("LOWER_ROW", "1 2 4 3 5 6"),
        ("UPPER_COL", "1 2 4 3 5 6"),
        ("LOWER_COL", "1 2 3 4 5 6"),
        ("UPPER_DIAG_ROW", "0 1 2 3 0 4 5 0 6 0"),
        ("LOWER_DIAG_ROW", "0 1 0 2 4 0 3 5 6 0"),
        ("UPPER_DIAG_COL", "0 1 0 2 4 0 3 5 6 0"),
        ("LOWER_DIAG_COL", "0 1 2 3 0 4 5 0 6 0"),
    ],
)
def test_each_layout_of_a_matrix(layout, numbers):
    text = f"DIMENSION: 4\nEDGE_WEIGHT_FORMAT: {layout}\nEDGE_WEIGHT_SECTION\n{numbers}\n"
    matrix = tsc_env.boards.formats.tsplib.parse_cities(text).matrix
    assert matrix.tolist() == [[0, 1, 2, 3], [1, 0, 4, 5], [2, 4, 0, 6], [3, 5, 6, 0]]


@pytest.mark.parametrize("remark", ["# surveyed in May, 2 times", "  % 1 2 3"])
@pytest.mark.parametrize("section", ["NODE_COORD", "EDGE_WEIGHT"])
def test_a_remark_may_follow_or_end_any_line_of_a_tsplib_file(remark, section):
    lines = ["TYPE: OP", "DIMENSION: 3", "COST_LIMIT: 20", "EDGE_WEIGHT_FORMAT: UPPER_ROW"]
    lines += [f"{section}_SECTION"]
    lines += ["1 0 0", "2 3 0", "3 0 4"] if section == "NODE_COORD" else ["3 4", "5"]
    lines += ["NODE_SCORE_SECTION", "1 1", "2 2", "3 7", "DEPOT_SECTION", "2", "-1", "EOF"]

    def parsed(text):
        return repr(tsc_env.boards.formats.tsplib.parse_cities(text))

    for gap in (" ", "\n"):
        remarked = "".join(f"{line}{gap}{remark}\n" for line in lines)
        assert parsed(remarked) == parsed("\n".join(lines))


def test_a_map_may_have_delivery_points_and_remarks(read):
    text = "height 2\nwidth 3\nmap\n# the north side\nE@S\n.E.\n#end\n"
    assert (read(".map", text, objects=1).walls == walls_of(".#.", "...")).all()


def test_a_map_gives_walls_and_its_pieces_are_drawn_within_one_region(read):
    assert (read(".map", MAP, objects=0).walls == walls_of("....", ".##.", "....")).all()
    split = "height 2\nwidth 6\nmap\n.@....\n.@....\n"
    boards = [read(".map", split, objects=3, seed=seed) for seed in range(9)]
    assert all(min(*b.objects[:, 0], *b.starts[:, 0]) >= 2 for b in boards)
    assert len(set(boards)) == 9 and boards[4] == read(".map", split, objects=3, seed=4)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        (".csv", "", "empty"),
        (".csv", "x,y\n", "empty"),
        (".csv", "x,y\n1,2\n3,nan\n", "line 3: y is 'nan', not a finite number"),
        (".csv", "x,y\n1,2\n3,\n4,5\n", "line 3: y is missing"),
        (".csv", "x,y\n1,5,2,5\n", "line 2 has 4 cells for 2 columns; .* decimal commas"),
        (
            ".csv",
            "x;y\n1,234;5\n",
            "line 2: x is '1,234', whose comma may mark decimals or thousands",
        ),
        (".csv", "x;y\n1,5;2.5\n", "both '2.5' on line 2 and '1,5' on line 2"),
        (".csv", "1,7,7\n2,8,8\n3,9,9\n", "line 1: the first column counts up"),
        (".csv", "name,x,y\na,1,2\nb,3,4\nTotal,4,6\n", "line 4: 'Total' marks a row of totals"),
        (".csv", "x,y\n1,2\n#N/A,4\n5,6\n", "line 3: x is '#N/A'"),
        (".csv", "x;y;value\n1;2;1\n#WERT!;#WERT!;3\n", "line 3: x is '#WERT!'"),
        (".csv", "x,y\n1,2\n####,\n5,6\n", "line 3: x is '####'"),
        (".csv", "name,x,y\n#1,1,2\n#2,#REF!,#REF!\n", "line 3: x is '#REF!'"),
        (".csv", "x,y,X\n1,2,3\n", "two columns are named x"),
        (".csv", "x,y,kind\n1,2,depot\n", "line 2: kind must be object or start"),
        (".csv", "x,y,value\n1,2,0\n", "line 2: value must be above 0"),
        (".csv", "lat,lon\n91,0\n", "line 2: latitude is 91"),
        (".csv", b"PK\x03\x04\0\0\0\0xl/workbook", "is a spreadsheet"),
        (".csv", CSV.encode("utf-16-le"), "use UTF-8"),
        (".csv", CSV.encode("utf-32"), "use UTF-8"),
        (".csv.gz", gzip.compress(CSV.encode(), mtime=0)[:-9], "damaged or cut off"),
        (".json", '{"walls": [".."], "values": []}', "values and appear need objects"),
        (".tsp", TSP[:-12], "DIMENSION is 3, but 2 cities are listed"),
        (".tsp", TSP.replace("\n2 ", "\n1 "), "line 7: city 1 is listed twice"),
        (".tsp", TSP.replace("EUC_2D", "EUC_3D"), "EDGE_WEIGHT_TYPE is 'EUC_3D'"),
        (".map", MAP.replace(".@T.", ".@T"), "line 6: row 1 has 3 cells, and the width is 4"),
        (".map", MAP.replace(".@T.", "#..#"), r"line 6: the cell at \(0, 1\) is '#'"),
        (".map", MAP[:-5], "there are 2 rows; is it cut off"),
        (".map", MAP.replace("T", "?"), r"line 6: the cell at \(2, 1\) is '\?'"),
        (
            ".scen",
            "version 1\n0 lost.map 4 3 0 0 1 0 1\n",
            "its map 'lost.map' must be in the same",
        ),
        (".json", JSON[:-9], "line 2: the JSON is damaged or cut off"),
        (".json", '{"version": 3, "objects": [[1, 1]]}', "version 3 is newer"),
        (".json", '{"object": [[1, 1]]}', "did you mean 'objects'"),
        (
            ".json",
            '{"objects": [[2, 0]], "starts": [[0, 0]], "walls": [".#."]}',
            r"object 0 at \(2, 0\) cannot be reached",
        ),
    ],
)
def test_a_doubtful_file_is_refused_with_its_name_line_and_cause(read, name, content, message):
    with pytest.raises(InputError, match=f"mon café {name}: .*({message})"):
        read(name, content)


def great_circle(first, second):
    (north, east), (to_north, to_east) = np.radians([first, second])
    half = math.sin((north - to_north) / 2) ** 2
    half += math.cos(north) * math.cos(to_north) * math.sin((east - to_east) / 2) ** 2
    return 2 * 6371.0088 * math.asin(half**0.5)


@pytest.mark.parametrize("centre", [(52, 13), (-70, 179.8), (89.4, 0)])
def test_latitude_and_longitude_keep_local_distances(read, centre):
    places = (centre + np.random.default_rng(0).uniform(-0.5, 0.5, (6, 2))).round(4)
    places[:, 1] = (places[:, 1] + 180) % 360 - 180
    points = read(".csv", "Longitude,Latitude\n" + "".join(f"{e},{n}\n" for n, e in places)).objects
    for place, point in zip(places[1:], points[1:], strict=True):
        assert math.dist(point, points[0]) == pytest.approx(
            great_circle(place, places[0]), rel=1e-4
        )


def test_tsplibs_geo_is_degrees_and_minutes(read):
    text = (
        "DIMENSION: 2\nEDGE_WEIGHT_TYPE: GEO\nNODE_COORD_SECTION\n1 -10.30 20.00\n2 -10.00 20.45\n"
    )
    assert math.dist(*read(".tsp", text).objects) == pytest.approx(
        great_circle((-10.5, 20), (-10, 20.75))
    )


@pytest.mark.parametrize(
    "points",
    [
        [(-5, -5), (-1, 3), (2, -9)],
        [(1e90, 0), (0, 3e90), (2e90, 2e90)],
        [(1e-90, 0), (0, 3e-90), (2e-90, 2e-90)],
        [(5e6, 5e6), (5e6 + 1, 5e6), (5e6, 5e6 + 2)],
        [(3, 3), (3, 3), (3, 3)],
        [(0, 0), (0, 0), (0, 0)],
        [(1, 0), (2, 0), (7, 0)],
    ],
)
@pytest.mark.slow
def test_awkward_coordinates_play(read, points):
    instance = read(".csv", "x,y\n" + "".join(f"{x!r},{y!r}\n" for x, y in points))
    assert math.dist(*instance.objects[1:]) == pytest.approx(math.dist(*points[1:]))
    for rival in ("maxmax:depth=3", "lns", "mmstar", "champion:work=2000"):
        assert run_game(["greedy", rival], instance=instance, seed=0).scores.sum() == 3


def test_a_saved_board_comes_back_exactly(tmp_path):
    open_field = board([[0.1, 1 / 3]], [[2**0.5, 5], [7, 7]], values=[0.1, 3], appear=[0, 2.5])
    grid = board([[0, 0]], [[2, 1]], walls=walls_of(".#.", "..."))
    for saved in (open_field, grid, board([[0, 0], [3, 3]])):
        for name in ("board.json", "board.json.gz"):
            saved.save(tmp_path / name)
            assert load(tmp_path / name) == saved


def test_the_stored_board_of_version_1_opens_whole(samples):
    walls = walls_of("....", ".##.", "....")
    wanted = board([[0, 0], [3, 2]], [[3, 0], [0, 2]], values=[2.5, 1], appear=[0, 4], walls=walls)
    assert load(samples / "board-v1.json") == wanted


def test_a_failed_write_leaves_the_old_file_whole(tmp_path, monkeypatch):
    def fill_the_disk(_):
        raise OSError(28, "No space left on device")

    path = tmp_path / "board.json"
    path.write_text(JSON)
    monkeypatch.setattr("os.fsync", fill_the_disk)
    with pytest.raises(InputError, match="No space left"):
        board([[0, 0]], [[1, 1]]).save(path)
    assert path.read_text() == JSON and list(tmp_path.iterdir()) == [path]


def test_a_board_is_not_saved_under_another_formats_name(tmp_path):
    with pytest.raises(InputError, match="saved as JSON"):
        board([[0, 0]], [[1, 1]]).save(tmp_path / "board.csv")


def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    os.mkfifo(path := tmp_path / "pipe")
    with os.fdopen(os.open(path, os.O_RDONLY | os.O_NONBLOCK), "rb") as pipe:
        board([[0, 0]], [[1, 1]]).save(path)
        assert b'"tsc-env board"' in pipe.read() and path.is_fifo()


def test_a_name_may_begin_with_a_tilde(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (saved := board([[0, 0]], [[1, 1]])).save("~old.json")
    assert load("~old.json") == saved


def test_a_file_of_whole_coordinates_plays_on_a_grid(tmp_path):
    (path := tmp_path / "far.csv").write_text("x,y\n0,1\n5,3\n")
    result = run_game(["greedy"] * 2, instance=path, actions="compass", seed=0)
    assert result.finished and result.replay.board.size == (6, 4)
