"""The .mtest files, the reader, and agreement with the real MTest."""

import codecs
from pathlib import Path

import numpy as np
import pytest
from mtest_support import assert_same_res, write
from numpy.testing import assert_allclose
from tfel_support import run_tool

import pyorch
from pyorch._materials.behaviour import library_path
from pyorch._point.formula import parse_formula

BEHAVIOURS = Path(__file__).parents[2] / "behaviours"
FILES = sorted(BEHAVIOURS.glob("*.mtest"))

HEAD = """@Behaviour<generic> @library@ 'OrthotropicNoTension';
@ExternalStateVariable 'Temperature' {0 : 290, 1 : 300};
@Real 'lambda' 70e9;
@MaterialProperty<constant> 'YoungModulus1' '3*lambda';
@MaterialProperty<function> 'YoungModulus2' 'lambda*Temperature/300';
@MaterialProperty<constant> 'YoungModulus3' 180.e9;
@MaterialProperty<constant> 'PoissonRatio12' 0.52;
@MaterialProperty<constant> 'PoissonRatio23' .17;
@MaterialProperty<constant> 'PoissonRatio13' 0.3;
@MaterialProperty<constant> 'ShearModulus12' 46e9;
@MaterialProperty<constant> 'ShearModulus23' 31e9;
@MaterialProperty<constant> 'ShearModulus13' 80e9;
@MaterialProperty<function> 'Damage' '0.3 + 0.1*t';
@MaterialProperty<constant> 'ResidualStiffness' 1e-8;
@Times {0.1, 0.5 in 2, 0.7, '1 + 1' in 4};
"""
PULL = "@ImposedStrain 'EXX' {1.5 : -1e-3, 0.4 : 1e-3};\n@ImposedStress 'SXY' 2e6;\n"
TUBE = "@ImposedStrain 'ETT' {0 : 1e-3, 2 : -2e-3};\n@ImposedStress 'SRZ' 2e6;\n"
WARM = """@RotationMatrix<Euler> {0.3, 0.8, -0.5}; @Strain {1e-4, 0, 0, 2e-4, 0, 0};
@MaterialProperty<function> 'ThermalExpansion1' '1e-7 * Temperature';
@MaterialProperty<constant> 'ThermalExpansion2' 5e-5; @Real 'ThermalExpansion3' -1e-5;
"""
CONVENTIONS = {
    "euler": ("Tridimensional", "@RotationMatrix<Euler> {0.3, 0.8, -0.5};" + PULL),
    "directions": ("Tridimensional", "@RotationMatrix<Direction> {{1, 2, 3}, {0, 1, 0}};" + PULL),
    "warm-start": ("Tridimensional", WARM + "@Stress {1, 2, 3, 4, 5, 6};" + PULL),
    "plane-strain": ("PlaneStrain", "@RotationMatrix<Direction> {2, 1};" + PULL),
    "plane-stress": ("PlaneStress", "@RotationMatrix {{.6,-.8,0}, {.8,.6,0}, {0,0,1}};" + PULL),
    "axisymmetric": ("Axisymmetrical", "@RotationMatrix<Euler> {0.3, 0, 0};" + TUBE),
}
FORMULAS = {
    "2**3**2": 64,
    "-2**2": -4,
    "2**-1*3": 1.5,
    "8/4/2 - 1 - 2*-3": 6,
    "H(0) + H(-1) + ln(exp(2)) + log10(100)": 5,
    "1 < 2 && 2 <= 1 ? 5 : max(1, min(7, 3))": 3,
    "1 > 2 || 2 == 2 ? 5 : 3": 5,
    "1 < 2 || 1 > 2 && 1 > 2 ? 5 : 3": 3,
    "1 > 2 && 1 > 2 || 1 < 2 ? 5 : 3": 3,
    "1 < 2 || (1 > 2 && 1 > 2) ? 5 : 3": 5,
    "!1 > 2 && !(1 > 2 || 2 > 3) ? 5 : 3": 5,
    "2 ⋅ power<3>(1 + 1)": 16,
}


def test_each_behaviour_has_a_test():
    behaviours = {file.stem for file in BEHAVIOURS.glob("*.mfront")}
    assert len(behaviours) == 11
    assert behaviours <= {file.stem for file in FILES}


@pytest.mark.parametrize("file", FILES, ids=lambda file: file.stem)
def test_the_closed_forms_hold(file):
    has_tangent = file.stem != "OrthotropicOgsMasonry"  # whose operator is a secant
    assert pyorch.run_point(file, check_tangent=has_tangent).checks_passed >= 5


@pytest.mark.parametrize("file", FILES, ids=lambda file: file.stem)
def test_real_mtest_passes_and_writes_the_same_res(file, mtest, library, driver, tmp_path):
    assert_same_res(file, mtest, library, driver, tmp_path)


@pytest.mark.parametrize("name", CONVENTIONS)
def test_conventions_are_those_of_real_mtest(name, mtest, library, driver, tmp_path):
    hypothesis, path = CONVENTIONS[name]
    file = write(tmp_path, f"@ModellingHypothesis '{hypothesis}';\n{HEAD}{path}")
    assert_same_res(file, mtest, library, driver, tmp_path)


@pytest.mark.parametrize("split", ["NoTension", "VolDev", "NoSplit"])
def test_a_broken_sheet_under_real_mtest(split, mtest, library, tmp_path):
    head = HEAD.replace("NoTension", split).replace("'0.3 + 0.1*t'", "'1'")
    path = "@ImposedStrain<function> 'EXX' '1e-3*cos(2*t)'; @ImposedStrain 'EYY' -2e-4;"
    path += "@ImposedStrain 'EXY' 3e-4;"
    file = write(tmp_path, f"@ModellingHypothesis 'PlaneStress';\n{head}{path}")
    assert_same_res(file, mtest, library, "embedded", tmp_path)


def test_a_law_of_time_and_temperature_creeps_as_in_real_mtest(mfront, mtest, tmp_path):
    law = """@DSL IsotropicMisesCreep; @Behaviour Creep; @ModellingHypothesis Tridimensional;
    @Epsilon 1e-15;
    @FlowRule { f = 1e-39*T*pow(seq, 4); df_dseq = 4e-39*T*pow(seq, 3); }"""
    build = ["--obuild=level0", "--interface=generic", write(tmp_path, law, "Creep.mfront")]
    run_tool(mfront, *build, cwd=tmp_path)
    test = """@Behaviour<generic> @library@ 'Creep';
    @MaterialProperty<constant> 'YoungModulus' 150e9;
    @MaterialProperty<constant> 'PoissonRatio' 0.3;
    @ExternalStateVariable 'Temperature' {0 : 300, 100 : 600};
    @ImposedStress 'SXX' {0 : 0, 10 : 1e8, 80 : 1e8, 90 : 0};
    @ImposedStrain 'EXY' {0 : 0, 100 : 1e-3};
    @Times {0, 100 in 20};"""
    library = tmp_path / "src" / "libBehaviour.so"
    assert_same_res(write(tmp_path, test), mtest, library, "embedded", tmp_path)


@pytest.mark.parametrize(("text", "value"), FORMULAS.items())
def test_formulas(text, value):
    assert parse_formula(text).evaluate({}.__getitem__) == pytest.approx(value)


def test_real_mtest_reads_formulas_alike(mtest, tmp_path):
    for text, value in FORMULAS.items():
        path = f"@ImposedStrain<function> 'EXX' '{text}'; @Test<function> 'EXX' '{value}' 1e-12;"
        file = write(tmp_path, f"{HEAD}@StressEpsilon 1;{path}")
        run_tool(mtest, f"--@library@='{library_path()}'", file, cwd=tmp_path)


@pytest.mark.parametrize(
    "text",
    ["__import__('os')", "t.real", "1 +", "(1", "2^3", "9**9**9**9", "max(1)", "(" * 5000, "1e999"],
    ids=lambda text: text[:20],
)
def test_bad_formulas_are_refused(text):
    with pytest.raises(pyorch.InputError, match="formula"):
        parse_formula(text).evaluate({"t": 1.0}.__getitem__)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("@InternalStateVariable 'p' 1;", "line 16: Unknown internal state variable 'p'"),
        ("@NonLinearConstraint<Stress> 'SXX - SYY';", "@NonLinearConstraint is not supported"),
        ("@Event 'off' 1;", "@Event is not supported"),
        ("@ImposedStrain 'EXX' 0 {active : false};", "the options of EXX"),
        ("@MaterialProperty<castem> 'Damage' 'a.so' 'f';", "<castem> is not supported"),
        ("@MaterialProperty<constant> 'ThermalExpansion' 1e-5;", "would have no effect"),
        ("@MaterialProperty<constant> 'ThermalExpansion1' 1e-5;", "would have no effect"),
        ("@StressEpsilon 1 @ImposedStrain 'EXX' 1;", "expected ';', found @ImposedStrain"),
        ("@Description {open", "expected '}'"),
        ("@Parameter 'theta' 1;", "Unknown parameter 'theta'"),
        ("@Strain {0, 0, 0};", "expected 6 numbers"),
        ("@Gradient {0,0,0,0,0,0}; @Strain {0,0,0,0,0,0};", "@Strain is given twice"),
        ("@MaximalTimeStep 0;", "above zero"),
        ("@DynamicTimeStepScaling 1;", "expected true or false"),
        ("@ImposedStrain 'EXX' @peak@;", "--set @peak@=VALUE"),
        ("@ImposedStrain<data> 'EXX' 'test.mtest' using 1:2;", "not a table of numbers"),
        ("@ImposedStrain 'EXX' '1e-3*t';", "a formula of time needs <function>"),
        ("@ImposedStrain 'EYX' 0;", "Unknown component 'EYX'"),
        ("@ImposedStrain 'EXX' 0; @ImposedStress 'SXX' 0;", "cannot both be imposed"),
        ("@ImposedStrain 'EXX' 0", "expected ';'"),
        ("@ImposedStrain 'EXX' 0,5;", "expected ';', found ,"),
        ("@ImposedStrain<function> 'EXX' 'EXX';", "depends on itself"),
        ("@ImposedStrain<function> 'EXX' 'e0*t';", "uses 'e0'"),
        ("@ExternalStateVariable 'Damage' 0;", "use @MaterialProperty<function>"),
        ("@MaterialProperty<constant> 'Damage' 0;", "'Damage' is already defined"),
        ("@ModellingHypothesis 'PlaneStrain';", "must come before @Behaviour"),
        ("@RotationMatrix {{1, 1, 0}, {0, 1, 0}, {0, 0, 1}};", "unit vectors at right angles"),
        ("@RotationMatrix {{1, 0, 0}, {0, 1, 0}};", "3x3"),
        ("@Test<function> 'SXY2' '0' 1;", "Did you mean 'SXY'"),
        ("@Times {0, 1};", "@Times is given twice"),
        ("/* never closed", r"/\* is not a keyword"),
    ],
)
def test_mistakes_are_refused_by_name(tmp_path, line, message):
    with pytest.raises(pyorch.InputError, match=f"test.mtest.*{message}"):
        pyorch.run_point(write(tmp_path, HEAD + line))


def test_a_missing_property_is_named(tmp_path):
    text = HEAD.replace("@MaterialProperty<constant> 'ShearModulus23' 31e9;", "")
    with pytest.raises(pyorch.InputError, match="needs a value for ShearModulus23"):
        pyorch.run_point(write(tmp_path, text))


def test_the_command_writes_a_res_that_serves_as_a_reference(cli, tmp_path):
    file = write(tmp_path, HEAD + PULL)
    assert cli("point", file, "-o", "first").returncode == 0
    res = np.loadtxt(tmp_path / "first" / "test.res")
    assert_allclose(
        res[:4, :2], [[0.1, 0], [0.3, 1e-3], [0.5, 1e-3 * 9 / 11], [0.7, 1e-3 * 5 / 11]]
    )

    check = "@Test<file> 'first/test.res' {'SXX' : 8, 'SXY' : 11} 1;"
    assert pyorch.run_point(write(tmp_path, HEAD + PULL + check)).checks_passed == 2
    with pytest.raises(pyorch.RunError, match=r"@Test SXY: at t = 0.3 it is 3000000, not 2000000"):
        pyorch.run_point(write(tmp_path, HEAD + PULL.replace("2e6", "3e6") + check))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_an_mtest_file_may_be_saved_on_windows(tmp_path, encoding):
    text = "@Author A. Müller; @Description {It's at 30°, {nested}};\n" + FILES[0].read_text()
    text = text.replace("@Times", "@times").replace("'Damage'", "'damage'").replace("\n", "\r\n")
    (tmp_path / "é.MTEST").write_bytes(codecs.encode(text, encoding))
    assert pyorch.run_point(tmp_path / "é.MTEST").checks_passed == 6
