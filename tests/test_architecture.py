"""The rules of docs/architecture.md, read off the source."""

import ast
import inspect
import re

import pytest
from examples import ROOT

from jumpstats import sensors
from jumpstats.sensors.base import Sensor

SOURCE = ROOT / "src" / "jumpstats"
LAYERS = [
    "cli",
    "study",
    "paper",
    "report",
    "validation",
    "app",
    "planning",
    "sweeps",
    "ensembles",
    "correction",
    "checks",
    "rates",
    "search",
    "fitting",
    "simulate",
    "counting",
    "theory",
    "sensors",
    "models",
    "markov",
    "records",
    "top",
    "support",
]
STRANGERS = {("counting", "theory"), ("markov", "records")}
ENTRIES = {"__main__.py", "__init__.py", "infer.py", "measure.py"}


def layer_of(name):
    return name if name in LAYERS else "top"


def imported(text):
    """Every dotted name that the code imports, inside functions too."""
    for node in ast.walk(ast.parse(text)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, "relative imports would escape this test"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def forbidden_imports(layer, text):
    for name in imported(text):
        package, _, rest = name.partition(".")
        other = layer_of(rest.split(".")[0])
        upwards = LAYERS.index(other) < LAYERS.index(layer) or (layer, other) in STRANGERS
        draws = package == "matplotlib" and layer not in ("report", "paper")
        if draws or (package == "jumpstats" and upwards):
            yield name


def descendants(kind):
    return {kind.__name__}.union(*map(descendants, kind.__subclasses__()))


KINDS = descendants(Sensor) | {"Binned", "Integrating", "Analog", "Sampling"}


def questions_of_kind(text):
    for node in ast.walk(ast.parse(text)):
        called = ast.unparse(node.func) if isinstance(node, ast.Call) else ""
        code = ast.unparse(node) if isinstance(node, ast.Call | ast.Compare) else ""
        if called in ("isinstance", "issubclass"):
            asks = KINDS & set(re.findall(r"\w+", ast.unparse(node.args[1])))
        elif called in ("type", "hasattr", "getattr"):
            asks = ast.unparse(node.args[0]).endswith("sensor")
        elif isinstance(node, ast.Compare):
            asks = re.search(r"sensor\.kind|(readout|describe\(\))\['kind'\]", code)
        else:
            matched = ast.unparse(node.cls) if isinstance(node, ast.MatchClass) else ""
            asks = "poissonian" in called or matched.rpartition(".")[2] in KINDS
        if asks:
            yield ast.unparse(node)


def modules():
    for path in sorted(SOURCE.rglob("*.py")):
        parts = path.relative_to(SOURCE).parts
        if parts[0] not in ENTRIES:
            yield path, layer_of(parts[0]), path.read_text("utf-8")


def test_every_package_is_a_layer():
    assert {path.parent.name for path in SOURCE.glob("*/__init__.py")} == set(LAYERS) - {"top"}


def test_imports_point_down():
    found = {path: list(forbidden_imports(layer, text)) for path, layer, text in modules()}
    assert {path: names for path, names in found.items() if names} == {}


def test_only_sensors_ask_which_kind_they_are():
    texts = {path: text for path, layer, text in modules() if layer != "sensors"}
    texts |= {path: path.read_text("utf-8") for path in ROOT.glob("workflow/scripts/*.py")}
    assert [(path, q) for path, text in texts.items() for q in questions_of_kind(text)] == []


@pytest.mark.parametrize(
    ("layer", "code"),
    [
        ("app", "def f():\n    from jumpstats.report import plot"),
        ("counting", "from jumpstats import theory"),
        ("top", "import jumpstats.records"),
        ("rates", "import matplotlib.pyplot"),
    ],
)
def test_a_wrong_import_would_be_seen(layer, code):
    assert list(forbidden_imports(layer, code))


@pytest.mark.parametrize(
    "code", ["isinstance(x, PhotonCounter | int)", "fit.sensor.kind == 'analog'", "type(m.sensor)"]
)
def test_a_question_of_kind_would_be_seen(code):
    assert list(questions_of_kind(code))


def test_the_page_names_every_layer_and_all_that_a_sensor_must_do():
    page = (ROOT / "docs" / "architecture.md").read_text("utf-8")
    assert re.findall(r"^\| `(\w+)/`", page, re.MULTILINE) == [x for x in LAYERS if x != "top"]
    assert inspect.isabstract(sensors.LevelSensor)
    assert [
        name for name in sensors.LevelSensor.__abstractmethods__ if f"`{name}`" not in page
    ] == []
