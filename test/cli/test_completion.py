import pytest

from support.completion import completions


@pytest.mark.slow
@pytest.mark.parametrize(
    ('line', 'expected'),
    [
        ('ledchips d', {'demo', 'doctor', 'dump'}),
        ('ledchips watch --m', {'--markers'}),
        ('ledchips eeprom dec', {'decode'}),
        ('ledchips dump lp552', {'lp5520', 'lp5526', 'lp55281'}),
        ('ledchips set front/rgb orange', {'orange', 'orangered'}),
        ('ledchips play front/rgb br', {'breathe'}),
        ('ledchips check my', {'my_rig.yaml'}),
    ],
)
def test_the_shell_gets_completions(line, expected, tmp_path):
    (tmp_path / 'my_rig.yaml').touch()
    offered = completions(line, cwd=tmp_path)
    assert expected <= set(offered)
    assert all(word.startswith(line.split()[-1]) for word in offered)
