import pytest

from pyorch._errors import InputError
from pyorch._text import choose, read_text, read_toml


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_any_encoding_gives_the_same_table(encoding, newline, tmp_path):
    (tmp_path / "a.toml").write_text('# 45° – µm\non = "grès"\n', encoding, newline=newline)
    assert read_toml(tmp_path / "a.toml") == {"on": "grès"}


@pytest.mark.parametrize(
    ("line", "hint"),
    [
        ("nu = 0,3", "decimal point"),
        (r'file = "C:\Users\plate.msh"', "single quotes"),
        ("on = “top”", "left double quotation mark"),
        ("angle = −45", "minus sign"),
    ],
)
@pytest.mark.parametrize("end", ["", "\n"])
def test_usual_slips_in_toml_get_their_mend(line, hint, end, tmp_path):
    (tmp_path / "a.toml").write_text(f"[table]\n{line}{end}", "utf-8")
    with pytest.raises(InputError, match=f"a.toml.*line 2.*{hint}"):
        read_toml(tmp_path / "a.toml")


def test_a_line_in_a_code_page_leaves_the_rest_alone(tmp_path):
    (tmp_path / "a.toml").write_bytes("# 45°\n".encode("cp1252") + 'on = "grès"'.encode())
    assert read_toml(tmp_path / "a.toml") == {"on": "grès"}


def test_files_that_are_not_text(tmp_path):
    (tmp_path / "binary").write_bytes(b"\x89HDF\0\0")
    (tmp_path / "cut").write_bytes("abc".encode("utf-16")[:-1])
    for name, message in (("binary", "binary file"), ("cut", "damaged"), ("", "a folder")):
        with pytest.raises(InputError, match=message):
            read_text(tmp_path / name)


def test_choose():
    assert choose("top", ["Top", "top"], "group") == "top"
    assert choose("GRE\u0300S", ["grès", "top"], "group") == "grès"
    with pytest.raises(InputError, match="may mean 'Top', 'top'"):
        choose("TOP", ["Top", "top"], "group")
    with pytest.raises(InputError, match=r"Did you mean 'bottom'\? Choose from 'top', 'bottom'"):
        choose("botom", ["top", "bottom"], "group")
