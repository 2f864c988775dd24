from setuptools import setup

setup(
    name='ledchips_lp9000',
    version='1.0.0',
    description='The made-up LP9000, as a plugin for ledchips_ros.',
    license='Apache-2.0',
    packages=['ledchips_lp9000'],
    entry_points={'ledchips_ros.chips': ['lp9000 = ledchips_lp9000.driver:Lp9000Driver']},
)
