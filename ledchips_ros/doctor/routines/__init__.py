"""The chips for which the doctor has more than the generic checks: a file for each."""

from ledchips_ros.doctor.routine import Routine
from ledchips_ros.registry import Registry

ROUTINES: Registry[type[Routine]] = Registry('doctor/routines/lp*.py', '{Name}Routine')
