"""Every image that a release saved opens as that release meant it."""

import random

import pytest

from ledchips_ros.chips.eeprom.formats import image_from_message, layouts, parse_image, render
from ledchips_ros.cli import main
from support.bench import Bench

DOUBTFUL = bytes.fromhex('A3 B5 A7 7B A0 CF 64 2D')
OTHER_READING = 'A3h=B5h, A7h=7Bh, A0h=CFh, 64h=2Dh'
LP8545_REGISTERS = [*range(7), 0x72, *range(0xA0, 0xA8)]


def first_release(data, form):
    """The writer of release 235a2b2."""
    if form == 'list':
        return f'{list(data)}\n'.encode()
    rows = (data[start : start + 16] for start in range(0, len(data), 16))
    return data if form == 'bin' else b''.join(r.hex(' ').upper().encode() + b'\n' for r in rows)


def images(seed):
    """Yield images, and whether they were made to look like pairs. Few random ones do."""
    chance = random.Random(seed)

    def with_values(addresses):
        return bytes(byte for at in addresses for byte in (at, chance.randrange(256)))

    yield with_values(chance.sample(range(0xA0, 0xA8), 4)), True
    yield with_values([0xA0, *chance.sample(LP8545_REGISTERS[:8], 3)]), True
    yield with_values([chance.randrange(0xA0, 0xA8)]) + b'\xff' * 6, True
    yield with_values(2 * chance.sample(range(0x40, 0x60), 32)), True
    for alphabet in (range(256), LP8545_REGISTERS, b'\x00\x10\x27\x81\x99', range(32, 127)):
        yield bytes(chance.choices(alphabet, k=8)), False
    yield chance.randbytes(128), False


def as_people_save(saved):
    for end in ('\n', '\r\n', '\r'):
        for encoding in ('utf-8', 'utf-8-sig', 'utf-16'):
            yield saved.decode().replace('\n', end).encode(encoding)
    yield saved.rstrip()
    yield saved + b'\n'


@pytest.mark.slow
@pytest.mark.parametrize('form', ['hex', 'list'])
def test_a_file_of_the_first_release_is_data(form):
    for seed in range(100):
        for data, doubtful in images(seed):
            for saved in as_people_save(first_release(data, form)):
                image = parse_image(saved)
                assert (image.data, image.kept) == (data, []), saved
                assert not doubtful or f'{data[0]:02X}h={data[1]:02X}h' in image.warning


def test_raw_bytes_and_requests_are_data():
    for seed in range(300):
        for data, doubtful in images(seed):
            assert parse_image(first_release(data, 'bin'), binary=True).data == data
            image = image_from_message(data, layouts()['lp8545' if len(data) == 8 else 'lp5520'])
            assert (image.data, image.kept) == (data, [])
            assert not doubtful or f'{data[0]:02X}h={data[1]:02X}h' in image.warning


@pytest.mark.parametrize(
    'saved',
    [
        b'A0: A3 B5 A7 7B A0 CF 64 2D\n',
        b'[160, 163, 161, 181, 162, 167, 163, 123, 164, 160, 165, 207, 166, 100, 167, 45]\n',
    ],
)
def test_the_forms_of_the_second_release_have_one_reading(saved):
    for each in as_people_save(saved):
        image = parse_image(each)
        assert (image.data, image.warning) == (DOUBTFUL, '')
    assert saved in (render(image, 'hex'), render(image, 'list'))


def test_an_ordinary_image_has_no_warning():
    assert parse_image(b'7F B5 AF 7B 28 CF 64 2D\n').warning == ''


@pytest.mark.parametrize('form', ['hex', 'list'])
def test_as_the_eeprom_image_of_a_rig(form, tmp_path, capsys):
    file, rig = tmp_path / 'panel.txt', tmp_path / 'rig.yaml'
    file.write_bytes(first_release(DOUBTFUL, form))
    assert Bench('lp8545', eeprom_image=str(file)).driver.read_eeprom(stored=False) == DOUBTFUL
    rig.write_text('panel: {ros__parameters: {type: lp8545, bus: 1, eeprom_image: panel.txt}}')
    assert main(['check', str(rig)]) == 0
    assert OTHER_READING in ''.join(capsys.readouterr())
