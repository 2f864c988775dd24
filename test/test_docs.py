import re
from pathlib import Path

import pytest

from ledchips_ros import chips
from ledchips_ros.chips.findings import FaultCode
from ledchips_ros.chips.reference import page
from ledchips_ros.control.config import common_settings
from ledchips_ros.msg import Fault

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / 'README.md', *sorted((ROOT / 'docs').rglob('*.md'))]


@pytest.mark.parametrize('name', chips.NAMES)
def test_the_reference_page_is_current(name):
    hint = 'run: scripts/env python -m ledchips_ros.chips.reference docs/chips'
    text = (ROOT / 'docs' / 'chips' / f'{name}.md').read_text('utf-8')
    assert text == page(name, text), hint
    generated = re.findall(r'<!-- generated: (\w+) -->', text)
    assert generated == ['facts', 'questions', 'parameters', 'registers']


def test_only_what_stands_between_markers_is_generated():
    old = 'Mine.\n<!-- generated: registers -->\nstale\n<!-- end -->\nMine too.\n'
    new = page('lp5562', old)
    assert new.startswith('Mine.\n') and new.endswith('<!-- end -->\nMine too.\n')
    assert 'stale' not in new and '| 70h | LED_MAP | 39h |' in new


def test_a_page_that_an_earlier_release_generated_is_written_anew():
    old = '<!-- Generated from ledchips_ros/chips/lp5562/; edit the files there. -->\nstale\n'
    assert page('lp5562', old) == page('lp5562')


def test_the_interfaces_page_has_every_common_parameter_and_type():
    text = (ROOT / 'docs' / 'nodes' / 'chip.md').read_text('utf-8')
    settings = common_settings(chips.driver_class('lp8545').CHIP)
    names = [setting.name.replace('s.*', 's.<light>') for setting in settings]
    names[names.index('model_answers.<light>')] = 'model_answers.<question>'
    names += [file.stem for folder in ('msg', 'srv') for file in (ROOT / folder).iterdir()]
    assert [name for name in names if f'`{name}`' not in text] == []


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
