"""Tables as programs and people write them: read as the clean one, or with the doubt named."""

import csv
import io
import warnings

import numpy as np
import pytest

from tsc_baselines import plan_routes
from tsc_env import InputError, load

POINTS = [[37, 52], [49, 47], [12, 64]]
VALUED = np.column_stack((POINTS, [1, 2, 3]))
SQUARE = np.array([[0, 5, 9], [5, 0, 7], [9, 7, 0]])


@pytest.fixture
def saved(tmp_path):
    def save(content, name="board.csv"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return save


def by_numpy(array, **options):
    np.savetxt(text := io.StringIO(), array, **options)
    return text.getvalue()


def by_csv(rows, **options):
    csv.writer(text := io.StringIO(), **options).writerows(rows)
    return text.getvalue()


def as_npy(array):
    np.save(content := io.BytesIO(), array)
    return content.getvalue()


CLEAN = {
    "numpy": by_numpy(POINTS),
    "numpy's header": by_numpy(VALUED, header="x y value"),
    "numpy's header, and commas below": by_numpy(VALUED, header="x y value", delimiter=","),
    "numpy's swapped columns": by_numpy(VALUED[:, ::-1], header="value,y,x", delimiter=","),
    "numpy's remarks": by_numpy(POINTS, header="the x and y of towns\nx y", footer="done"),
    "numpy's ids": by_numpy(VALUED[:, [2, 0, 1]], header="id x y"),
    "csv, all quoted": by_csv([["x", "y"], *POINTS], quoting=csv.QUOTE_ALL),
    "csv with tabs": by_csv([["x", "y"], *POINTS], dialect="excel-tab"),
    "R's write.csv": '"","x","y"\n"1",37,52\n"2",49,47\n"3",12,64\n',
    "R's write.table": '"x" "y"\n"1" 37 52\n"2" 49 47\n"3" 12 64\n',
    "R's names": '"V1","V2"\n37,52\n49,47\n12,64\n',
    "MATLAB's writetable": "Var1,Var2\n37,52\n49,47\n12,64\n",
    "MATLAB's save": "% y x\n   5.2e+01   3.7e+01\n   4.7e+01   4.9e+01\n   6.4e+01   1.2e+01\n",
    "a spreadsheet's sep": "sep=;\nx;y\n37;52\n49;47\n12;64\n",
    "a column called #": "#,x,y\n1,37,52\n2,49,47\n3,12,64\n",
    "a shop called Total": "brand,x,y\nAlpha,37,52\nTotal,49,47\nBeta,12,64\n",
    "a rating of average": "x,y,rating\n37,52,good\n49,47,poor\n12,64,average\n",
    "a count of the rows": "3\n37 52\n49 47\n12 64\n",
    "a setting as a remark": "# Budget: 40\nx,y\n37,52\n49,47\n12,64\n",
    "a year in a title": "Survey 2024\nx,y\n37,52\n49,47\n12,64\n",
    "numbered names": "x,y,name,land\n37,52,stop 1,UK\n49,47,stop 2,UK\n12,64,stop 10,UK\n",
    "a start with no header": "1,1,,start\n9,9,,start\n37,52,1\n49,47,2\n12,64,3\n",
    "starts by another name": "x,y,type\n1,1,start\n9,6,start\n37,52,\n49,47,\n12,64,\n",
    "npy": as_npy(np.asfortranarray(POINTS, np.float32)),
}


@pytest.mark.parametrize("habit", CLEAN)
def test_clear_evidence_is_followed_in_silence(saved, habit):
    assert load(saved(CLEAN[habit])).objects.tolist() == POINTS


def test_what_pandas_writes(saved):
    pandas = pytest.importorskip("pandas")
    frame = pandas.DataFrame(np.array(POINTS, float), columns=["x", "y"])
    for options in ({}, {"index": False}, {"sep": ";", "decimal": ","}, {"sep": "\t"}):
        assert load(saved(frame.to_csv(**options))).objects.tolist() == POINTS
    with pytest.warns(UserWarning, match="pandas"):
        unnamed = pandas.DataFrame(frame.to_numpy()).to_csv(index=False)
        assert load(saved(unnamed)).objects.tolist() == POINTS
    for names in (None, list("ABC")):
        assert plan_routes(saved(pandas.DataFrame(SQUARE, names, names).to_csv())).cost == 21


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("x,y,zip,demand\n1,1,10,2\n3,4,50,1\n", "'zip', 'demand'"),
        ("x,y,value,prize\n1,1,10,2\n3,4,50,1\n", "'prize'"),
        ("# 9,9,9\nx,y,value\n37,52,1\n", "line 1.*remark"),
        ("name,x,y\nA,37,52\n# B,5,5\nC,49,47\n", "line 3.*remark"),
        ("x,y,type\n1,1,robot\n37,52,parcel\n49,47,parcel\n", "'type' set some rows apart"),
        ("x,y,role\n1,1,van\n37,52,shop\n", "'role' set some rows apart"),
        ("x,y,base\n1,1,TRUE\n37,52,FALSE\n49,47,FALSE\n", "'base' set some rows apart"),
        ("x,y,\n1,1,*\n37,52,\n49,47,\n", "column 3 set some rows apart"),
        ("name,x,y\nvan 1,1,1\nshop 1,37,52\nshop 2,49,47\n", "'name' set some rows apart"),
        ("x\ty\tvalue\n1.250\t3.000\t5\n9.800\t1.100\t7\n", "read as a decimal point"),
        ("x,y\n1,2\n3,4\n5,1\n9,7\n", "line 5 is the sum"),
        ("x,y,lat,lon\n1,2,50,8\n3,4,51,9\n", "latitude and longitude were left out"),
        ("x,y,value,kind\n1,2,5,start\n3,4,1,object\n", "a start has no value"),
    ],
)
def test_what_is_assumed_or_left_out_is_named_with_what_to_do(saved, text, named):
    with pytest.warns(UserWarning, match=f"board.csv: .*{named}.*; ") as caught:
        load(saved(text))
    assert len(caught) == 1


def test_the_command_line_warns_in_one_line(saved, cli):
    status, _, err = cli("plan", saved("x,y,demand\n1,1,10\n3,4,50\n"), "--generations", 9)
    assert status == 0 and err.startswith("tsc-env: warning:") and err.count("\n") == 1


@pytest.mark.parametrize(
    ("content", "why"),
    [
        (by_numpy(VALUED, header="x y"), "names 2 columns, and the rows have 3"),
        (by_numpy(VALUED[:, [2, 0, 1]]), "counts up"),
        ("x,y,Prize (EUR)\n1,1,10\n3,4,50\n", "worth; name it value"),
        ("3 2\n37 52\n49 47\n12 64\n", "line 1 may count"),
        ("0,1\n37,52\n49,47\n", "line 1 may be pandas"),
        ("101 37 52\n102 49 47\n104 12 64\n", "rises as ids do"),
        ("x,y,type\n1,1,depot\n37,52,customer\n49,47,customer\n", "'type' seems to mark"),
        ("40 1\n37 52 5\n49 47 3\n12 64 1\n", "line 1 is unlike the rest"),
        ("3 2 25.5\n37.5 52 5\n49.5 47 3\n12 64 1\n", "line 1 is unlike the rest"),
        ("9,9\nx,y\n37,52\n", "line 1 has numbers above the table"),
        ("40\n37 52\n49 47\n12 64\n", "line 1 has numbers above the table"),
        ("40,2\nx,y,value\n37,52,1\n49,47,2\n", "line 1 has numbers above the table"),
        ("Trip\nBudget: 40\nx,y\n37,52\n49,47\n", "line 2 has numbers above the table"),
        ("x;y\n1.250;300\n980;1.100\n", "line 2: x is '1.250', whose point may mark"),
        ("x (deg),y (deg)\n1,2\n3,4\n", "degrees"),
        ("x (°),y (°)\n1,2\n3,4\n", "degrees"),
        ("x (°),y (°)\n1,2\n3,4\n".encode("cp1252"), "line 1 has a letter"),
        ("name,x,y\na,1,2\nb,3,4\nTotal,9,9\n", "line 4, 'Total', may be a place"),
        ("5 7\n8 9\n4 4 1 1 1 1 1\n6 2\n", "line 3 has 7 columns"),
        ("5 7 1 1\n8 9\n4 4 1 1 1\n6 2\n", "line 3 has 5 columns"),
        (by_numpy(SQUARE), "planned on but not played on"),
        (as_npy(np.array([[print, 1]], object)), "it holds objects of Python"),
        (as_npy(POINTS)[:-3], "cut off"),
        (as_npy(np.zeros((4, 3))), "a row of x and y"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_and_the_rest_is_refused(saved, content, why):
    with pytest.raises(InputError, match=why):
        load(saved(content))


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("X,Y,latitude,longitude", "{1},{0},{0},{1}"),
        ("x (longitude),y (latitude)", "{1},{0}"),
        ("# lat lon", "{0},{1}"),
    ],
)
def test_degrees_are_not_a_plane(saved, header, row):
    rows = [row.format(*place) for place in ((59.91, 10.75), (59.33, 18.07), (55.68, 12.57))]
    plan = plan_routes(saved("\n".join([header, *rows])), generations=9)
    assert plan.cost == pytest.approx(1421, abs=5)


@pytest.mark.parametrize(
    ("content", "ids"),
    [
        (",A,B,C\nA,0,5,9\nB,5,0,7\nC,9,7,0\n", "ABC"),
        ("A;B;C\n0;5;9\n;0;7\n;;0\n", "ABC"),
        (by_numpy(SQUARE), [1, 2, 3]),
        (by_numpy(np.pad(SQUARE, (0, 1), "edge")), [1, 2, 3, 4]),
        (as_npy(SQUARE), [0, 1, 2]),
    ],
    ids=["named", "a triangle", "numpy", "four", "npy"],
)
def test_a_table_of_distances_is_planned_on(saved, content, ids):
    plan = plan_routes(saved(content), generations=9)
    assert (plan.cost, sorted(plan.routes[0])) == (21, list(ids))


@pytest.mark.parametrize("save", [np.save, np.savez, np.savez_compressed])
@pytest.mark.parametrize("name", ["board.npz", "board"])
def test_any_array_that_can_be_played_can_be_planned(saved, save, name):
    def holding(array):
        save(content := io.BytesIO(), array)
        return saved(content.getvalue(), name)

    corners = [[0, 0], [3, 0], [3, 4]]
    for array in (corners, [corners]):
        assert load(holding(array)).objects.tolist() == corners
        assert plan_routes(holding(array), generations=9).cost == pytest.approx(12)
    assert plan_routes(holding(SQUARE), generations=9).cost == 21
    with pytest.raises(InputError, match="holds 2 boards"):
        plan_routes(holding([corners, corners]))


NAMED = ",a,b,c\na,0,3,4\nb,3,0,5\nc,4,5,0\n"


@pytest.mark.parametrize(
    "content",
    [
        "Our depots,,,\n,,,\n" + NAMED,
        "sep=,\n" + NAMED,
        NAMED + ",,,\n,,,\n",
        NAMED.replace("\n", ",\n"),
        NAMED.replace(",a,b,c", ",A,B,C"),
        "a,,,\nb,3,,\nc,4,5,\n",
    ],
)
def test_distances_as_a_spreadsheet_saves_them(saved, content):
    plan = plan_routes(saved(content), generations=9)
    assert (plan.cost, sorted(plan.routes[0])) == (12, ["a", "b", "c"])


def test_a_stray_diagonal_is_named(saved):
    with pytest.raises(InputError, match="line 3: the distance from a place to itself"):
        plan_routes(saved(NAMED.replace("3,0", "3,n/a")))


def test_a_wrong_distance_is_named_by_the_files_own_ids(saved):
    with pytest.raises(InputError, match="between cities a and c"):
        plan_routes(saved(NAMED.replace("c,4", "c,6")))
    with pytest.raises(InputError, match="between cities 1 and 3"):
        plan_routes(saved("0,3,4\n3,0,5\n6,5,0\n"))


def test_rounding_that_wipes_out_the_distances_is_refused(saved):
    path = saved("DIMENSION: 3\nNODE_COORD_SECTION\n1 0.1 0.1\n2 0.4 0.1\n3 0.1 0.5\n", "unit.tsp")
    with pytest.raises(InputError, match="exact=True"):
        plan_routes(path, generations=9)
    assert plan_routes(path, generations=9, exact=True).cost == pytest.approx(1.2)


def test_a_start_that_is_walled_in_is_passed_over(saved):
    saved("type octile\nheight 2\nwidth 6\nmap\n.@....\n@@....\n", "pocket.map")
    rows = [f"0 pocket.map 6 2 {x} {y} 3 0 1\n" for x, y in ((2, 0), (0, 0), (5, 1))]
    with pytest.warns(UserWarning, match=r"\(0, 0\) is walled off"):
        board = load(saved("version 1\n" + "".join(rows), "pocket.scen"), players=2, objects=2)
    assert board.starts.tolist() == [[2, 0], [5, 1]]
    with warnings.catch_warnings(action="error"):
        load(saved("version 1\n" + "".join(rows), "pocket.scen"), players=1, objects=2)
