"""The terminal view, without ROS."""

import math

import pytest
from rich.console import Console

from ledchips_ros.cli import main
from ledchips_ros.cli.view import Journal, picture
from ledchips_ros.nodes.clients.watch import Light, Sight

HOSTILE = '[bold]x[/oops] \x1b]0;title\x07\x9b2J\n:smile:'
ESCAPED = r'[bold]x[/oops] \x1b]0;title\x07\x9b2J\n:smile:'
LIGHT = Light('front/rgb', 'nav', 7, 'blink', True, (1.0, 0.5, 0.0))


def drawn(*arguments, **options):
    console = Console(width=250, **options)
    with console.capture() as capture:
        console.print(picture(*arguments))
    return capture.get()


def test_a_light_is_drawn_in_the_colour_of_its_pins_or_else_as_reported():
    colours = {'force_terminal': True, 'color_system': 'truecolor', 'no_color': False}
    assert '38;2;255;128;0m██' in drawn('', Sight([LIGHT], []), **colours)
    lit = LIGHT._replace(pins=(0.0, 0.0, 1.0), place=(1.0, 1.0))
    assert drawn('', Sight([lit], []), True, **colours).count('38;2;0;0;255m██') == 2


def test_text_from_messages_stays_text():
    light = Light(HOSTILE, HOSTILE, 0, HOSTILE, False, (math.nan, math.inf, -1), (HOSTILE,))
    sight = Sight([light._replace(place=(math.nan, 0.0))], [HOSTILE])
    text = drawn(HOSTILE, sight, True, color_system=None)
    assert text.count(ESCAPED) == 6
    assert '\x1b' not in text
    lines = Journal().news(0.0, HOSTILE, sight)
    assert ''.join(lines).count(ESCAPED) == 5
    assert all(line.isprintable() for line in lines)


def test_a_group_is_a_row_of_its_members_with_the_highest_claim_and_every_fault():
    second = Light('side/rgb1', 'status', 9, 'comet', False, (0.0, 0.0, 1.0), ('LED_OPEN R1',))
    other = LIGHT._replace(name='side/rgb2')
    sight = Sight([LIGHT, second, other], [], [('ring', [LIGHT, second])])
    rows = [' '.join(line.split()) for line in drawn('', sight, color_system=None).splitlines()]
    assert rows[-1] == '████ ring status (9) comet LED_OPEN R1'
    assert sight.only(['Ring']) == sight._replace(lights=[LIGHT, second])
    assert sight.only(['side']) == Sight([second, other], [], [])


def test_plain_lines_say_only_what_changed():
    journal = Journal()
    assert journal.news(0, '', Sight([LIGHT], [])) == ['front/rgb: #ff8000 blink (chip) by nav (7)']
    assert journal.news(1, '', Sight([LIGHT], ['front: hot'])) == ['fault: front: hot']
    assert journal.news(2, '', Sight([LIGHT], [])) == ['over: front: hot']
    assert journal.news(3, '', Sight([LIGHT], [])) == []


@pytest.mark.parametrize(
    ('command', 'message'),
    [
        ('set front/rgb oragne', "did you mean 'orange'?"),
        ('set front/rgb 1,2,x', 'must be a number from 0 to 1'),
        ('set front:rgb orange', 'write node/light'),
        ('set front/rgb', 'give either a colour or --release'),
        ('set front/rgb red --priority 256', 'priority must be'),
        ('set front/rgb red --brightness nan', 'brightness must be'),
        ('play front/rgb blink --repeat 70000', 'repeat must be'),
        ('watch --namespace 2b', 'is no namespace'),
    ],
)
def test_a_bad_argument_gets_one_sentence(command, message, capsys):
    assert main(command.split()) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line


@pytest.mark.parametrize(
    ('name', 'meant'),
    [('frnt/rgb', 'front/rgb'), ('rgb', 'front/rgb'), ('frnt', 'front'), ('rnig', 'ring')],
)
def test_a_name_that_is_not_there_leads_to_the_nearest(name, meant):
    assert Sight([LIGHT], [], [('ring', [LIGHT])]).hint(name) == f'did you mean {meant!r}?'
