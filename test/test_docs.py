import re
import runpy
from pathlib import Path

import pytest

from ledchips_ros import chips
from ledchips_ros.chips.findings import FaultCode
from ledchips_ros.chips.reference import page
from ledchips_ros.lighting import effects
from ledchips_ros.lighting.pattern_file import load_patterns
from ledchips_ros.msg import Fault
from ledchips_ros.rig.types import BEHAVIORS
from support.pages import blocks

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / 'README.md', *sorted((ROOT / 'docs').rglob('*.md'))]


def test_the_generated_parts_are_current():
    pages = runpy.run_path(str(ROOT / 'docs' / 'generate.py'))['pages']
    stale = [file.name for file, text in pages() if file.read_text('utf-8') != text]
    assert stale == [], 'run: scripts/env python docs/generate.py'


@pytest.mark.parametrize('name', chips.NAMES)
def test_a_chips_page_has_every_table(name):
    text = (ROOT / 'docs' / 'chips' / f'{name}.md').read_text('utf-8')
    generated = re.findall(r'<!-- generated: (\w+) -->', text)
    tables = [name for name in generated if name not in ('wiring', 'notes')]  # a new page's prose
    assert tables == ['facts', 'questions', 'topics', 'parameters', 'registers']


@pytest.mark.parametrize('kind', ['chip', *chips.NAMES, *chips.DEVICES, *BEHAVIORS, 'simulator'])
def test_every_node_has_a_page_of_one_shape(kind):
    folder = 'chips' if kind in chips.NAMES else 'nodes'
    text = (ROOT / 'docs' / folder / f'{kind.replace("_", "-")}.md').read_text('utf-8')
    shape = ['Notes', 'Topics and services', 'Parameters']
    assert [heading for heading in re.findall(r'(?m)^## (.*)', text) if heading in shape] == shape


def test_only_what_stands_between_markers_is_generated():
    old = 'Mine.\n<!-- generated: registers -->\nstale\n<!-- end -->\nMine too.\n'
    new = page('lp5562', old)
    assert new.startswith('Mine.\n') and new.endswith('<!-- end -->\nMine too.\n')
    assert 'stale' not in new and '| 70h | LED_MAP | 39h |' in new


def test_a_page_that_an_earlier_release_generated_is_written_anew():
    old = '<!-- Generated from ledchips_ros/chips/lp5562/; edit the files there. -->\nstale\n'
    assert page('lp5562', old) == page('lp5562')


def test_every_message_and_service_has_a_link():
    text = ''.join(file.read_text('utf-8') for file in PAGES)
    files = [*ROOT.glob('msg/*'), *ROOT.glob('srv/*')]
    assert [file.name for file in files if f'/{file.name})' not in text] == []


def test_the_new_effect_works_as_its_page_says(tmp_path, monkeypatch):
    text = (ROOT / 'docs' / 'development' / 'adding-an-effect.md').read_text('utf-8')
    names = dict(vars(effects))
    exec(*blocks('python', text), names)
    monkeypatch.setitem(effects.EFFECTS, 'alternate', names['_alternate'])
    (tmp_path / 'mine.yaml').write_text(*blocks('yaml', text))
    pattern = load_patterns([tmp_path / 'mine.yaml'])['crossing']
    cycles = effects.EFFECTS[pattern.across](pattern.keyframes, 3, 2.2)
    red, dark = ((1, 0, 0), 0, 0.5), ((0, 0, 0), 0, 0.5)
    assert cycles == [(red, dark), (dark, red), (red, dark)]


def test_the_architecture_lists_every_registry():
    source = ''.join(file.read_text('utf-8') for file in ROOT.glob('ledchips_ros/**/*.py'))
    names = re.findall(r'(?m)^(\w+): (?:Registry|Plugins)\[', source)
    text = (ROOT / 'docs' / 'architecture.md').read_text('utf-8')
    assert 'KINDS' in names and [name for name in names if f'`{name}`' not in text] == []


def test_the_pages_that_other_files_name_exist():
    patterns = ('ledchips_ros/**/*.py', 'config/**/*.yaml', 'examples/**/*.py', 'msg/*', 'srv/*')
    texts = [file.read_text('utf-8') for pattern in patterns for file in ROOT.glob(pattern)]
    named = re.findall(r'docs/[\w/-]+\.md', ''.join(texts))
    assert named and [path for path in named if not (ROOT / path).exists()] == []


def test_the_example_of_the_simulated_board():
    exec(*blocks('python', (ROOT / 'docs' / 'reference' / 'python.md').read_text('utf-8')), {})


@pytest.mark.parametrize('file', PAGES, ids=lambda file: file.name)
def test_links_lead_somewhere(file):
    for target, anchor in re.findall(r'\]\(([^):#]*)#?([^):]*)\)', file.read_text('utf-8')):
        linked = file.parent / target if target else file
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r'^#+ (.*)', linked.read_text('utf-8'), re.MULTILINE)
            assert anchor in [re.sub(r'[^\w -]', '', h.lower()).replace(' ', '-') for h in headings]


@pytest.mark.parametrize('file', PAGES, ids=lambda file: file.name)
def test_no_page_has_a_heading_twice(file):
    headings = re.findall(r'(?m)^##+ .*', file.read_text('utf-8'))
    assert len(set(headings)) == len(headings), headings


def test_the_fault_codes_are_those_of_the_message():
    assert {code.name: getattr(Fault, code.name) for code in FaultCode} == FaultCode.__members__
