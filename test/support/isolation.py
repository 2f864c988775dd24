"""Keeps a test run's DDS traffic on loopback, and apart from other runs."""

import os


def isolate():
    os.environ['ROS_AUTOMATIC_DISCOVERY_RANGE'] = 'LOCALHOST'
    os.environ['ROS_DOMAIN_ID'] = str(os.getpid() % 100 + 1)
    os.environ.pop('ROS_STATIC_PEERS', None)


def own_namespace(label):
    return f'/{label}_{os.getpid()}'
