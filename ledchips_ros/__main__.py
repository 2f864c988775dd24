import sys

from ledchips_ros.cli import main

sys.exit(main())
