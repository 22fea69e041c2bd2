"""YAML as people write and save it."""

import math

import pytest

from dpc_ros.common.errors import InputError
from dpc_ros.common.yaml_file import read_yaml

TEXT = "# Größe\nname: Königstraße\nlimits:\n  speed_max: 20\ndrivers:\n  - {id: 3}\n"


@pytest.fixture
def read(tmp_path):
    def write_and_read(content):
        (tmp_path / "a.yaml").write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_yaml(tmp_path / "a.yaml")

    return write_and_read


@pytest.mark.parametrize(
    "content",
    [
        *(TEXT.encode(codec) for codec in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252")),
        *(TEXT.replace("\n", ending) for ending in ("\r\n", "\r", "\t\n")),
        TEXT.replace("  ", "\xa0\xa0"),
        f"---\n{TEXT}---\n\x1a",
    ],
    ids=range(11),
)
def test_the_way_of_saving_does_not_matter(read, content):
    assert read(content) == {"name": "Königstraße", "limits": {"speed_max": 20}, "drivers": [{"id": 3}]}


@pytest.mark.parametrize(
    ("text", "value"),
    [
        *[("1e-3", 0.001), ("-.5", -0.5), ("2.", 2.0), ("-.inf", -math.inf), ("010", 10), ("0x10", 16)],
        *[("TRUE", True), ("false", False), ("~", None), ("", None), ("'2'", "2"), ("!!str 2", "2")],
        *[(text, text) for text in ("1:30", "no", "1_000", "2024-03-04", "1,5")],
        ("!!float 2", 2.0),
    ],
)
def test_scalars(read, text, value):
    result = read(f"key: {text}")["key"]
    assert (result, type(result)) == (value, type(value))


def test_an_empty_file_is_none(read):
    assert read("# nothing yet\n") is None


def test_aliases_and_merges(read):
    assert read("a: &base {x: 1, y: 2}\nb: {y: 3, <<: *base}")["b"] == {"x": 1, "y": 3}


def chain_of_aliases(links, uses):
    return "a0: &a0 [1]\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * uses}]\n" for n in range(links))


FAULTS = {
    "repeated key": ("a: 1\nb: 2\na: 3", "line 3: the key 'a' is already given on line 1"),
    "tab": ("a:\n\tb: 1", "line 2: a tab"),
    "indentation": ("a: 1\n  b: 2", "line 2: .*indentation"),
    "open bracket": ("a: [1, 2\nb: 3", "line 2: .*starts on line 1"),
    "windows path": ('a: "C:\\Users\\me"', "line 1: .*single quotes"),
    "escape beyond unicode": ('a: 1\nb: "\\U99999999"', "line 2: .*backslash"),
    "control character": ("a: 1\nb: \x07", "line 2: .*control character"),
    "two documents": ("a: 1\n---\nb: 2", "line 2: a second document"),
    "python tag": ("a: !!python/object/apply:os.getcwd []", "line 1: the tag"),
    "wrong tag": ("a: !!int many", "line 1: 'many' cannot be read"),
    "list as key": ("[a]: 1", "line 1: a key must be"),
    "merged number": ("<<: 1", "line 1: '<<' can only merge"),
    "cycle": ("a: &a [*a]", "line 1: the alias 'a'"),
    "nesting": ("[" * 5000, "line 1: nested deeper"),
    "nesting by aliases": (chain_of_aliases(40, 1), "line 32: nested deeper"),
    "expansion": (chain_of_aliases(12, 9), "line 6: more than the limit of 100,000 values"),
    "size": ("# filler\n" * 120_000, "larger than the limit of 1 MB"),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_is_one_line_with_its_place(read, fault):
    content, message = FAULTS[fault]
    with pytest.raises(InputError, match=rf"^\S+a.yaml: {message}[^\n]*\Z"):
        read(content)
