"""Our real executables as subprocesses."""

import re
import signal
import subprocess
import tempfile
from pathlib import Path

import yaml
from ament_index_python import get_package_prefix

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


class Process(subprocess.Popen):
    def __init__(self, *command, **options):
        self.may_crash = False
        self._log = tempfile.NamedTemporaryFile()  # noqa: SIM115
        words = [str(word) for word in command]
        super().__init__(words, stdout=self._log, stderr=subprocess.STDOUT, **options)

    @property
    def output(self):
        return Path(self._log.name).read_text(errors='replace')

    def stop(self, how=signal.SIGINT):
        """Signal it, and return its exit status."""
        self.send_signal(how)
        try:
            return self.wait(PATIENCE)
        except subprocess.TimeoutExpired:
            self.kill()
            raise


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
