"""Our real executables as subprocesses."""

import re
import signal
import socket
import subprocess
import tempfile
from contextlib import ExitStack, suppress
from pathlib import Path

import yaml
from ament_index_python import get_package_prefix
from rclpy.utilities import get_rmw_implementation_identifier

from ledchips_ros.rig.file import load_rig
from ledchips_ros.testing.graph import PATIENCE


def executable(name):
    return str(Path(get_package_prefix('ledchips_ros'), 'lib', 'ledchips_ros', name))


def run_ledchips(*words):
    """Return the command's exit status, and its output less Cyclone DDS's remark on loopback."""
    command = [executable('ledchips'), *words]
    done = subprocess.run(command, capture_output=True, text=True, timeout=4 * PATIENCE)
    remark = r'.* is not multicast-capable: disabling multicast\n'
    return done.returncode, done.stdout + re.sub(remark, '', done.stderr)


def preloadable(name, folder):
    """Compile a C file of this folder into a library for LD_PRELOAD."""
    library, source = folder / f'{name}.so', Path(__file__).with_name(f'{name}.c')
    subprocess.run(['cc', '-shared', '-fPIC', '-o', library, source, '-ldl'], check=True)
    return str(library)


def _fast_dds_ports(pid):
    """Return the UDP ports of a process's own participant, without the domain's multicast ones."""
    if 'fastrtps' not in get_rmw_implementation_identifier():
        return []
    files = set()
    for link in Path(f'/proc/{pid}/fd').glob('*'):
        with suppress(OSError):
            files.add(str(link.readlink()))
    rows = (line.split() for line in Path('/proc/net/udp').read_text().splitlines()[1:])
    ports = {int(row[1].partition(':')[2], 16) for row in rows if f'socket:[{row[9]}]' in files}
    return [port for port in ports if (port - 7400) % 250 >= 10]


class Process(subprocess.Popen):
    def __init__(self, *command, **options):
        self.may_crash = False
        self.held_ports = ExitStack()
        self._log = tempfile.NamedTemporaryFile()  # noqa: SIM115
        words = [str(word) for word in command]
        super().__init__(words, stdout=self._log, stderr=subprocess.STDOUT, **options)

    @property
    def output(self):
        return Path(self._log.name).read_text(errors='replace')

    def stop(self, how=signal.SIGINT):
        """Signal it, and return its exit status.

        The ports of a killed process stay taken. Fast DDS would give them to the next one, with
        the shared memory of the same number, which then hears late; see docs/how-to/launch.md.
        """
        ports = _fast_dds_ports(self.pid) if how == signal.SIGKILL else []
        self.send_signal(how)
        try:
            status = self.wait(PATIENCE)
        except subprocess.TimeoutExpired:
            self.kill()
            raise
        for port in ports:
            with suppress(OSError):
                holder = self.held_ports.enter_context(socket.socket(type=socket.SOCK_DGRAM))
                holder.bind(('', port))
        return status


class Processes:
    """The nodes of a rig, a process each, as rig.launch.py starts them."""

    def __init__(self, folder, namespace):
        self.folder = folder
        self.namespace = namespace
        self.rig_file = folder / 'rig.yaml'
        self.started = []

    def write_rig(self, text):
        self.rig_file.write_text(text)
        self.rig = load_rig(self.rig_file, namespace=self.namespace, simulate=True)

    def start(self, *command, **options):
        self.started.append(Process(*command, **options))
        return self.started[-1]

    def simulator(self, config=True):
        parameters = {'config': str(self.rig_file)} if config else {}
        return self._node('simulator_node', 'simulator', self.rig.namespace, parameters)

    def node(self, name, *ros_args, **overrides):
        entry = next(entry for entry in self.rig.entries if entry.name == name)
        parameters = {'type': entry.type, **self.rig.parameters(entry), **overrides}
        return self._node(entry.executable, name, entry.namespace, parameters, *ros_args)

    def start_all(self):
        """Returns the processes by node name."""
        simulator = self.simulator()
        return {'simulator': simulator, **{e.name: self.node(e.name) for e in self.rig.entries}}

    def close(self):
        """Stop what still runs. Only a process that may crash may have printed a traceback."""
        running = [process for process in self.started if process.poll() is None]
        for process in running:
            process.send_signal(signal.SIGINT)
        statuses = [process.stop(0) for process in running]
        for process in self.started:
            process.held_ports.close()
            print(process.output)
            assert process.may_crash or 'Traceback' not in process.output
        assert not any(statuses), statuses

    def _node(self, program, name, namespace, parameters, *ros_args):
        command = [executable(program), '--ros-args', '-r', f'__node:={name}']
        command += ['-r', f'__ns:={namespace}']
        if parameters:
            file = self.folder / f'{name}.{len(self.started)}.yaml'
            file.write_text(yaml.safe_dump({'/**': {'ros__parameters': parameters}}))
            command += ['--params-file', file]
        return self.start(*command, *ros_args)
