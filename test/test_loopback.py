import pytest

from ledchips_ros.loopback import loopback_variables

LIMIT = '<Discovery><MaxAutoParticipantIndex>32</MaxAutoParticipantIndex></Discovery>'


@pytest.mark.parametrize(
    ('own', 'expected'),
    [
        ('', LIMIT),
        ('file:///etc/cyclone.xml', f'{LIMIT},file:///etc/cyclone.xml'),
        (f'{LIMIT},file:///etc/cyclone.xml', f'{LIMIT},file:///etc/cyclone.xml'),
    ],
)
def test_humble_gets_room_for_the_demo_and_the_users_settings_come_last(monkeypatch, own, expected):
    monkeypatch.setenv('ROS_DISTRO', 'humble')
    monkeypatch.setenv('CYCLONEDDS_URI', own)
    assert loopback_variables()['CYCLONEDDS_URI'] == expected


def test_later_distributions_set_the_limit_themselves(monkeypatch):
    monkeypatch.setenv('ROS_DISTRO', 'jazzy')
    assert 'CYCLONEDDS_URI' not in loopback_variables()
