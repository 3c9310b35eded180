"""Files as testing machines and spreadsheets save them."""

import re
import tracemalloc
from zipfile import ZipFile

import numpy as np
import openpyxl
import pytest
from cohesive_samples import bar
from numpy.testing import assert_allclose

import pyorch
from pyorch._case.schema.units import Units
from pyorch._results.curves import Curves, label
from pyorch._results.measured import Measured, read_measured

POINTS = [[0, 0.5, 1.25, 2], [0, 1200.5, 2400, 300]]
PLAIN = "0,0\n0.5,1200.5\n1.25,2400\n2,300\n"
GERMAN = "0;0\n0,5;1.200,5\n1,25;2.400\n2;300\n"


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8", **keys):
        (tmp_path / "test.csv").write_bytes(text.encode(encoding))
        return read_measured(Measured(file="test.csv", **keys), tmp_path)

    return read


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    case = bar(steps=[0.001, 0.002]) | {"gauge": {"name": "span", "between": [[0, 0], [9, 0]]}}
    overrides = {"model.thickness": 2, "output.units": "mm, N"}
    return pyorch.run(case, tmp_path_factory.mktemp("bar"), overrides=overrides)


@pytest.mark.parametrize(
    "text",
    [
        PLAIN,
        GERMAN,
        "Probe 7\nBreite;25;Höhe;50\n3;4\n\nWeg;Kraft\nmm;N\n" + GERMAN + "\nMax;2400\n",
        "sep=;\r\nx;y\r\n" + GERMAN.replace(".", "\u00a0").replace("\n", ";\r\n"),
        'x,y\n"0","0"\n"0,5","1200,5"\n"1,25","2400"\n"2","300"\n',
        'x,y\n0,0\n0.5,"1,200.5"\n0.7,\n0.8,NaN\nx,y\n1.25,"2,400"\n2,3E+02\n',
        "# x  y\n  0   0\n  0,5 1200,5\n 1,25 2400\n 2 300\n",
        "Time\tLoad\tExtension\n(s)\t(N)\t(mm)\n1\t0\t0\n2\t1200.5\t.5\n3\t2400\t1.25\n4\t300\t2\n",
        "step,force,load\n1,0,0\n2,1200.5,0.5\n3,2400,1.25\n4,300,2\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_every_spelling_gives_the_same_points(read, text, encoding):
    assert read(text, encoding).values.tolist() == POINTS


@pytest.mark.parametrize(
    ("text", "keys", "words"),
    [
        ("1,250;2,400\n2,500;3,100\n3,000;1,000\n", {}, "give decimal"),
        (GERMAN + "2.5;10\n", {}, "differ in their decimal mark"),
        (PLAIN, {"decimal": ","}, "differ in their decimal mark"),
        ("x,y\n0,0,0,0\n0,5,1,5\n1,5,2,5\n", {}, "semicolons"),
        ("x,y\n" + PLAIN + "2.5,OVER\n3,100\n", {}, "line 6 has 'OVER'"),
        ("x,y\n0,0\n0.1,#REF!\n" + PLAIN + PLAIN, {}, "line 3 has '#REF!'"),
        ("x,y\ninf,0\n" + PLAIN, {}, "line 2 has 'inf'"),
        ("x,y\n" + PLAIN + "3,2\nSpecimen 2\n" + PLAIN, {}, "one table"),
        ("a,b,c\n0,0,0\n1,2,3\n2,3,4\n", {}, "1 a, 2 b, 3 c"),
        ("a,b\n0,0\n9,1\n3,2\n", {}, "first column falls"),
        ("a,b,c\ns,mm,mm\n0,0,0\n1,2,3\n2,3,4\n", {}, "1 a (s), 2 b (mm), 3 c (mm)"),
        ("u,F\n" + PLAIN + "u,F\n" + PLAIN, {}, "at line 7 the readings start again"),
        ("u,F\nmm,N\n" + PLAIN + "u,F\nmm,kN\n3,1\n4,1\n5,0\n", {}, "one table"),
        ("u,F\n0\n1\n2\n", {}, "only one column of numbers"),
        ("x,y\n" + PLAIN, {"columns": ["x", "z"]}, "Unknown column 'z'"),
        (PLAIN, {"columns": [1, 3]}, "no column 3"),
        ("nothing here\n", {}, "3 or more rows"),
    ],
)
def test_what_cannot_be_read_for_sure_is_refused(read, text, keys, words):
    with pytest.raises(pyorch.InputError, match=re.escape(words)):
        read(text, **keys)


def test_one_specimen_is_picked_from_a_long_table(read):
    rows = [f"{name},{row}" for name in "AB" for row in PLAIN.split()]
    text = "\n".join(["specimen,u,F", "A,0,7", *rows])
    assert read(text, where={"specimen": "b"}).values.tolist() == POINTS


def test_a_workbook_is_read_from_the_sheet_that_holds_the_curve(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Operator", "none"])
    sheet = book.create_sheet("Data")
    for row in [["Test", 7], [], ["u", "F"], ["mm", "kN"], *zip(*POINTS, strict=True)]:
        sheet.append([None, *row])
    book.save(tmp_path / "test.xlsx")
    found = read_measured(Measured(file="test.xlsx"), tmp_path)
    assert found.values.tolist() == POINTS
    assert [column.unit for column in found.columns] == ["mm", "kN"]
    book.copy_worksheet(sheet)
    book.save(tmp_path / "test.xlsx")
    with pytest.raises(pyorch.InputError, match="give `sheet`"):
        read_measured(Measured(file="test.xlsx"), tmp_path)


@pytest.mark.parametrize(
    ("header", "keys", "factors"),
    [
        ("u (µm),F [kN]", {}, [1e-3, 1e3]),
        ("travel_in,top force in lbf", {}, [25.4, 4.4482216]),
        ("u,F\ncm,KN", {"x": "span"}, [10, 1e3]),
        ("u (µm),F [kN]", {"scale": [2, -3]}, [2, -3]),
        ("u,F", {}, [1, 1]),
    ],
)
def test_units_become_the_cases(read, results, header, keys, factors):
    curve = read(f"{header}\n{PLAIN}", **keys).beside(Curves(results))
    assert_allclose([curve.x, curve.y], np.array(POINTS) * np.array(factors)[:, None])


def test_signs_become_the_runs_and_units_of_another_kind_are_refused(read, results):
    curve = read("0,0\n−1,-4\n-2,-3\n").beside(Curves(results))
    assert curve.x.tolist() == [0, 1, 2]
    assert curve.y.tolist() == [0, 4, 3]
    with pytest.raises(pyorch.InputError, match="its MPa cannot be converted to the N"):
        read("u (mm),s (MPa)\n" + PLAIN).beside(Curves(results))
    unnamed = read("u (mm),F (kN)\n" + PLAIN).beside(Curves(results, Units()))
    assert "its kN are taken to be" in unnamed.notes[1]


def table(row, part=slice(None)):
    """POINTS in rows of this form, where t is a clock."""
    rows = [row.format(t=t, u=u, f=f) for t, (u, f) in enumerate(zip(*POINTS, strict=True))]
    return "\n".join(rows[part]) + "\n"


TIMED = "{t}\t{u}\t{f}"
BUFFER = "\nData Acquisition\t\t\tTime:\t{}\ts\t1/2/2020 9:00\nTime\tStroke\tForce\ns\tcm\tdaN\n"
# Each program's layout, with made-up content, in cm and daN.
EXPORTS = {
    "Origin": "Travel,Force\ncm,daN\nLVDT,Cell\n" + PLAIN,
    "Origin, with short names": "A\tB\nTravel\tForce\ncm\tdaN\n\tfiltered\n" + table("{u}\t{f}"),
    "Origin, with its labels": "Long Name,Travel,Force\nUnits,cm,daN\nComments,left,5 kN cell\n"
    + table("{t},{u},{f}"),
    "Bluehill": 'Specimen : Width,"20.0",mm\n\nTime,Extension,Load\n(s),(cm),(daN)\n'
    + table('"{t}","{u}","{f}"'),
    "Bluehill Universal": 'Specimen : Width,(in),"0.5"\n\nResults Table 1\n,Label,Width,Peak\n'
    ',,(mm),(kN)\n"1","a","12.7","24.0"\n\nResults Table 2\n\n,Time,Displacement,Force\n'
    ",(s),(cm),(daN)\n" + table(',"{t}","{u}","{f}"'),
    "Merlin": '"Specimen",1\n"Width:",5.0,"mm"\n"Time sec","Extension cm","Load daN","Count "\n'
    + table("{t},{u},{f},0"),
    "WaveMatrix": '"Time (s)","Position(Frame 1:Position) (cm)","Load(Frame 1:Load) (daN)"\n'
    + table("{t},{u},{f}"),
    "MTS 793": "MTS793|MPT|ENU|1|2|.|/|:|1|0|0|A\n"
    + BUFFER.format(1.5)
    + table(TIMED, slice(2))
    + BUFFER.format(3.5)
    + table(TIMED, slice(2, 4)),
    "MTS 793, with peaks below": BUFFER.format(1.5)
    + table(TIMED)
    + "\nData Acquisition\nPeak\tValley\nkN\tkN\n24\t0\n",
    "testXpert": '"Breite"\t10,5\t"mm"\n"Prüfzeit"\t"Standardkraft"\t"Standardweg"\n'
    '"s"\t"daN"\t"cm"\n' + table("{t}\t{f}\t{u}").replace(".", ","),
    "GDSLAB": '"Initial Height (mm)","100"\n"Initial Diameter (mm)","50"\n"Stage Number",'
    '"Time since start of test (s)","Back Volume (mm³)","Load Cell (daN)",'
    '"Axial Displacement (cm)",\n' + table('"1","{t}","7","{f}","{u}",'),
    "a note after the unit": "Travel (cm) (left),Force [daN] filtered\n" + PLAIN,
    "units above the names": "cm,daN\nTravel,Force\n" + PLAIN,
    "a unit in a title": "Length unit,mm\nTravel (cm),Force (daN)\n" + PLAIN,
    "a unit in a second line": '"Travel\n(cm)","Force\n(daN)"\n' + PLAIN,
    "NumPy": "# travel (cm), force (daN)\n" + table("{u} {f}"),
    "the force first": "Force/daN;Travel/cm\n" + table("{f};{u}"),
}


@pytest.mark.parametrize("program", EXPORTS)
def test_no_layout_loses_its_units(read, results, program):
    curve = read(EXPORTS[program]).beside(Curves(results))
    assert_allclose([curve.x, curve.y], 10 * np.array(POINTS))
    assert curve.notes == ()


def test_a_curve_says_what_was_taken(read, results):
    text = "Core 7\nTime,Force,Travel\ns,kN,mm\n" + table("{t},{f},{u}") + "4,,3\n5,1,4\n"
    assert read(text).beside(Curves(results)).source == (
        "test.csv: 5 readings, in lines 4 to 9. The load is column 3 'Travel' in mm. The force is "
        "column 2 'Force' in kN, times 1000. Rows passed over for want of a number: 1."
    )


@pytest.mark.parametrize(
    ("header", "without", "factor"),
    [
        ("", ["column 1", "column 2"], 1),
        ("u,F (daN)\n", ["column 1 'u'"], 10),
        ("u,F\n,daN\n", ["column 1 'u'"], 10),
        ("Length unit,mm\nu,F\n", ["column 1 'u'", "column 2 'F'"], 1),
    ],
)
def test_a_column_without_a_unit_is_warned_of(read, results, header, without, factor):
    curve = read(header + PLAIN).beside(Curves(results))
    assert [re.search("no unit was found for (.*?),", n)[1] for n in curve.notes] == without
    assert curve.y.max() == 2400 * factor
    assert read(header + PLAIN, scale=[1, 1]).beside(Curves(results)).notes == ()


@pytest.mark.parametrize(
    ("header", "words"),
    [
        ("u,F\nmm,kilos of force", "'kilos of force', which is not a known unit"),
        ("u (mm),F (V)", "'V', which is not a known unit"),
        ("u (mm),F (kN)\nmm,N", "'kN or N'"),
        ("u (mm),M (Nm)", "'Nm', which is not a known unit"),
        ("Time (s),F (N)", "column 1 'Time' holds a time"),
    ],
)
def test_a_unit_that_cannot_be_converted_is_refused(read, results, header, words):
    with pytest.raises(pyorch.InputError, match=re.escape(words)):
        read(f"{header}\n{PLAIN}").beside(Curves(results))


@pytest.mark.parametrize("start", [-3, 0.05, 3])
@pytest.mark.parametrize("travel", [-1, 1])
@pytest.mark.parametrize("push", [-1, 1])
def test_the_sense_is_that_of_the_travel_wherever_it_starts(read, results, start, travel, push):
    u = np.linspace(0, 0.2, 21)
    rows = [f"{start + travel * each:.3f},{push * 2e4 * each:.1f}" for each in u]
    text = "\n".join(["u (mm),F (N)", *rows])
    curve = read(text, toe=True).beside(Curves(results))
    assert curve.x[-1] == pytest.approx(0.2)
    assert_allclose(curve.y, 2e4 * curve.x)
    (note,) = read(text).beside(Curves(results)).notes
    assert "toe = true" in note


def test_a_crosshead_that_is_driven_back_keeps_its_sense(read, results):
    curve = read("u (mm),F (N)\n0,0\n1,5\n2,10\n2.1,0\n-40,0\n").beside(Curves(results))
    assert curve.x[2] == 2


def test_a_curve_that_bends_over_from_the_origin_needs_no_toe(read, results):
    text = "u (mm),F (N)\n0,0\n1,70\n2,85\n3,95\n4,100\n5,60\n"
    assert read(text).beside(Curves(results)).notes == ()


def test_a_record_that_starts_under_load_is_warned_of(read, results):
    (note,) = read("u (mm),F (N)\n2,900\n2.1,800\n2.2,750\n").beside(Curves(results)).notes
    assert "starts from (2, 900)" in note


def workbook(rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    return book


@pytest.mark.parametrize("place", ["Z1048576", "XFD2000", "XFD1048576"])
@pytest.mark.parametrize("content", [None, "checked"])
def test_a_far_cell_costs_nothing(tmp_path, place, content):
    book = workbook([["u", "F"], *zip(*POINTS, strict=True)])
    book.active[place] = content
    book.active[place].font = openpyxl.styles.Font(bold=True)
    book.save(tmp_path / "test.xlsx")
    tracemalloc.start()
    try:
        found = read_measured(Measured(file="test.xlsx"), tmp_path)
        assert tracemalloc.get_traced_memory()[1] < 5e6
    finally:
        tracemalloc.stop()
    assert found.values.tolist() == POINTS


@pytest.mark.parametrize("numbered", [True, False])
def test_blank_rows_leave_the_lines_their_numbers(tmp_path, numbered):
    book = workbook([["u", "F"], [None], *zip(*POINTS, strict=True)])
    book.active["A2"].font = openpyxl.styles.Font(bold=True)
    book.save(tmp_path / "first.xlsx")
    with ZipFile(tmp_path / "first.xlsx") as old, ZipFile(tmp_path / "test.xlsx", "w") as new:
        for name in old.namelist():
            xml = old.read(name)
            new.writestr(name, xml if numbered else re.sub(rb' r="\w+"', b"", xml))
    found = read_measured(Measured(file="test.xlsx"), tmp_path)
    assert (found.values.tolist(), found.lines) == (POINTS, (3, 6))


def test_a_workbook_with_one_column_is_told_so(tmp_path):
    workbook([["F"], [0], [1], [2]]).save(tmp_path / "test.xlsx")
    with pytest.raises(pyorch.InputError, match="only one column of numbers"):
        read_measured(Measured(file="test.xlsx"), tmp_path)


def test_one_wide_line_does_not_widen_the_others(read):
    rows = "".join(f"{n},{2 * n}\n" for n in range(2000))
    tracemalloc.start()
    try:
        assert read("Title" + "," * 100_000 + "\nu,F\n" + rows).values.shape == (2, 2000)
        assert tracemalloc.get_traced_memory()[1] < 20e6
    finally:
        tracemalloc.stop()


def test_a_workbook_that_unpacks_beyond_the_limit_is_refused(tmp_path, monkeypatch):
    workbook([[1, 2]] * 3000).save(tmp_path / "test.xlsx")
    monkeypatch.setattr("pyorch._results.measured.workbook.MAX_TEXT_BYTES", 100_000)
    with pytest.raises(pyorch.InputError, match="it unpacks to"):
        read_measured(Measured(file="test.xlsx"), tmp_path)


@pytest.mark.parametrize(("shown", "last"), [("0.0%", 3), ('0.00"%"', 0.03), ("0.00", 0.03)])
def test_a_percentage_is_read_as_the_workbook_shows_it(tmp_path, shown, last):
    book = workbook([["Strain (%)", "F (N)"], [0, 0], [0.01, 5], [0.03, 6]])
    for cell in book.active["A"]:
        cell.number_format = shown
    book.save(tmp_path / "test.xlsx")
    assert read_measured(Measured(file="test.xlsx"), tmp_path).values[0, -1] == pytest.approx(last)


def test_a_report_tells_how_it_read_a_curve(cli, results, tmp_path):
    (tmp_path / "lab.csv").write_text("u,F (daN)\n" + PLAIN)
    done = cli("report", results.directory, "--measured", "lab.csv")
    assert done.returncode == 0, done.stderr
    for text in (done.stderr, (results.directory / "report.html").read_text("utf-8")):
        assert text.count("in daN, times 10.") == text.count("no unit was found") == 1


def test_the_toe_is_found_under_noise(read, results):
    x = np.linspace(0, 2, 800)
    y = np.where(x < 0.4, 1.25 * x**2, np.minimum(x - 0.2, 3.4 - 2 * x)).clip(0)
    y += np.random.default_rng(0).normal(0, 0.002, len(x))
    text = "u (mm),F (N)\n" + "\n".join(f"{a},{b}" for a, b in zip(x, y, strict=True))
    assert "toe = true" in read(text).beside(Curves(results)).notes[0]
    curve = read(text, toe=True, until=1.2).beside(Curves(results))
    assert_allclose(np.interp([0.1, 0.5, 1], curve.x, curve.y), [0.1, 0.5, 1], atol=0.01)
    assert curve.x[-1] == pytest.approx(1.2, abs=0.003)


def test_units_follow_from_length_and_force(results):
    names = ["load", "force", "gauge_span", "surface_energy", "material.1.Gc", "KIc", "material.nu"]
    assert [label(name, Curves(results)) for name in names] == [
        *("load (mm)", "force (N)", "gauge span (mm)", "surface energy (N mm)"),
        *("material.1.Gc (N/mm)", "KIc (MPa √mm)", "material.nu"),
    ]
    assert Units.model_validate("m kN").of("stress") == "kPa"
    with pytest.raises(pyorch.InputError, match="unit of stress follows"):
        pyorch.write_report(results.directory, units="mm, MPa")
