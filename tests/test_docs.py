"""The manual is true to the program."""

import json
import re
import shlex
from pathlib import Path

import pytest

from longimpute_gui import cli, engine
from longimpute_gui.cli import flags
from longimpute_gui.desktop.frame.help import PAGES, heading_anchor
from longimpute_gui.engine.analyses.methods import IMPUTERS
from longimpute_gui.engine.analyses.perform import perform
from longimpute_gui.engine.analyses.runs import Request, Task
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.study.intake import study_from_sheet
from longimpute_gui.files.examples import example_named
from longimpute_gui.render.text import report_text
from tests.samples import DATA

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"
ALL_PAGES = [ROOT / "README.md", *sorted(DOCS.glob("*.md"))]
FOR_DEVELOPERS = {"architecture", "benchmarks", "building", "project-format"}


def read(path):
    return path.read_text(encoding="utf-8")


def assert_leads_somewhere(folder, page, link):
    name, _, anchor = link.partition("#")
    target = folder / name if name else page
    assert target.is_file(), link
    if anchor:
        assert anchor in map(heading_anchor, re.findall(r"^#+ (.*)", read(target), re.M)), link


@pytest.mark.parametrize("page", ALL_PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for link in re.findall(r"\]\((?!https?:)([^)]+)\)", read(page)):
        assert_leads_somewhere(page.parent, page, link)


def test_the_contents_and_the_dialogs_name_real_pages_and_headings():
    source = "".join(map(read, (ROOT / "longimpute_gui" / "desktop").rglob("*.py")))
    asked = re.findall(r'super\(\).__init__\([^,]+, "([a-z#-]+)"', source)
    asked += re.findall(r'"([a-z-]+#[a-z-]+)"', source)
    assert len(asked) >= 10
    for name, hash_, anchor in (link.partition("#") for link in [*PAGES, *asked]):
        assert_leads_somewhere(DOCS, None, f"{name}.md{hash_}{anchor}")


def test_the_readme_and_the_help_list_every_page_by_its_title():
    titles = {page.stem: read(page).splitlines()[0].removeprefix("# ") for page in ALL_PAGES[1:]}
    assert {name: title for name, title in titles.items() if name not in FOR_DEVELOPERS} == PAGES
    readme = read(ALL_PAGES[0])
    assert all(f"[{title}](docs/{name}.md)" in readme for name, title in titles.items())


def test_the_help_links_only_to_its_own_pages():
    for name in PAGES:
        assert set(re.findall(r"\]\(([^)]+)\.md", read(DOCS / f"{name}.md"))) <= set(PAGES), name


def test_every_picture_is_on_a_page():
    shown = re.findall(r"\(images/(.*?)\)", "".join(map(read, ALL_PAGES)))
    assert set(shown) == {image.name for image in (DOCS / "images").iterdir()}


@pytest.mark.parametrize(
    ("key", "heading", "more"),
    [
        ("tumours", "A tumour study", {}),
        ("plate", "A plate", {}),
        ("trial", "A trial", {"after_dropout": "all", "sensitivity": True}),
    ],
)
def test_the_tutorials_numbers_are_the_reports(key, heading, more):
    walk = read(DOCS / "tutorial.md").split(f"## {heading}\n")[1].split("\n## ")[0]
    example = example_named(key)
    request = Request(Task.FIT, settings=Settings({**example.analysis, **more}))
    report = report_text(perform(request, study_from_sheet(example.load())).report)
    quoted = re.findall(r"\d+\.\d+", walk.replace("about 0.09", ""))
    assert len(quoted) >= 9
    assert set(quoted) <= set(re.findall(r"\d+\.\d+", report))


def test_the_public_page_lists_exactly_the_flags_and_names():
    page = read(DOCS / "public.md")
    declared = {option.flag for command in flags.COMMANDS.values() for option in command.options}
    assert set(re.findall(r"`(--[a-z-]+)`", page.partition("### Flags")[2])) == declared
    assert set(re.findall(r"`(\w+)`", re.search("exports (.*)", page)[1])) == set(engine.__all__)


def keys(value):
    if isinstance(value, dict):
        return set(value).union(*map(keys, value.values()))
    return set().union(*map(keys, value)) if isinstance(value, list) else set()


@pytest.mark.parametrize(
    "words",
    [
        "fit --sensitivity --diagnostics --model mixed",
        "fit --curve logistic --each-subject",
        "fit --baseline --control diet1 --after-dropout all --until 4",
        "describe",
        "predict --subject 18",
        "compare --rounds 1",
        *(f"impute --out out.csv --method {imputer.name}" for imputer in IMPUTERS),
    ],
)
def test_the_public_page_lists_every_json_key(words, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    command, *rest = words.split()
    assert cli.main([command, str(DATA / "chickweight.csv"), *rest, "--json"]) == 0
    listed = set(re.findall(r"`(\w+)`", read(DOCS / "public.md").partition("## JSON")[2]))
    listed |= set(re.findall(r"`(\w+)`", read(DOCS / "curves.md")))  # the parameters' names
    assert keys(json.loads(capsys.readouterr().out)) <= listed


def test_the_commands_in_the_manual_are_understood():
    text = "".join(read(DOCS / f"{name}.md") for name in ("public", "curves", "validation"))
    commands = re.findall(r"^`?longimpute (\w+ \w+\.\w+ [^`\n]+)", text, re.M)
    assert len(commands) >= 10
    for command in commands:
        assert flags.parse(shlex.split(command)).settings.values


def test_the_python_examples_run():
    names = {}
    for code in re.findall(r"```python\n(.*?)```", read(DOCS / "public.md"), re.S):
        exec(code, names)
    assert names["low"] < 36.4 < names["high"]
    assert names["first"][2, 1] != names["last"][2, 1]
    assert names["interaction"].p > 0.05
    assert [each.versus for each in names["doubling"]] == [None, None, "WT"]
