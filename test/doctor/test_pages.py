"""Every line of output on the doctor's two pages is one that it prints."""

import re
from pathlib import Path

from ledchips_ros.chips import model_class
from ledchips_ros.cli import main
from ledchips_ros.doctor.routines import ROUTINES
from support.doctor import Surgery
from support.pages import blocks

DOCS = Path(__file__).parents[2] / 'docs'
START, REFERENCE = (
    (DOCS / name).read_text('utf-8') for name in ('how-to/new-board.md', 'reference/doctor.md')
)


def without_time(line):
    return re.sub(r'^ +\d+\.\d{4}  ', '', line)


def test_the_outputs_are_real(tmp_path, monkeypatch, capsys):
    surgery = Surgery(tmp_path, monkeypatch, 'cp2112')
    monkeypatch.chdir(tmp_path)
    Path('rig.yaml').write_text(blocks('yaml', START)[0].replace('/dev/i2c-1', surgery.kernel.path))
    Path('dash.yaml').write_text(blocks('yaml', REFERENCE)[0])
    misplaced = surgery.board.add('lp5562', 0x31)
    main(['doctor', 'rig.yaml'])
    surgery.board.remove(misplaced)
    surgery.board.add('lp5562')
    main(['doctor', 'rig.yaml'])
    main(['doctor', 'rig.yaml', '--light', '-o', 'report.txt'])
    main(['doctor', 'dash.yaml', '--sim'])
    printed = capsys.readouterr().out + Path('report.txt').read_text('utf-8')
    real = set(map(without_time, printed.replace(surgery.kernel.path, '/dev/i2c-1').splitlines()))
    shown = [line for block in blocks('console', START + REFERENCE) for line in block.splitlines()]
    outputs = [without_time(line) for line in shown if not line.startswith(('$ ', '...'))]
    assert len(outputs) > 10
    assert [line for line in outputs if line not in real] == []


def test_the_reference_names_every_question():
    for chip in ROUTINES:
        row = next(line for line in REFERENCE.splitlines() if f'{chip}.md#open-questions' in line)
        assert sorted(re.findall(r'`(\w+)`', row)) == sorted(
            question.name for question in model_class(chip).QUESTIONS
        )
