"""Boots a virtual machine with no network device, and runs the cases of this folder in it.

The guest is Debian's kernel and busybox. It mounts this computer's programs, the Python environment
and the checkout read-only, each at its usual path. scripts/test-kernel prepares and starts this.
"""

import compileall
import lzma
import os
import platform
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import ledchips_ros

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
TIME_LIMIT = 3600  # seconds; only a guest that hangs gets here

MODULES = (
    *('virtio_pci', 'virtio_console', '9pnet_virtio', '9p'),
    *('i2c-dev', 'vhci-hcd', 'usbhid', 'i2c-tiny-usb', 'hid-cp2112', 'hid-mcp2221', 'hid-ft260'),
    *('at24', 'uinput', 'uhid', 'hid-playstation', 'ledtrig-timer'),
)
STUB = 'i2c-stub'
"""A case loads this one itself, from /modules. The kernel for arm64 does not have it."""
SEARCH_PATHS = ('AMENT_PREFIX_PATH', 'PYTHONPATH', 'LD_LIBRARY_PATH')
QEMU = {
    'x86_64': ('qemu-system-x86_64 -machine q35 -cpu Nehalem', 'ttyS0'),
    'aarch64': ('qemu-system-aarch64 -machine virt -cpu cortex-a72', 'ttyAMA0'),
}

INIT = """#!/busybox/sh
PATH=/busybox
mount -t devtmpfs dev /dev
exec >/dev/console 2>&1
mount -t proc proc /proc
mount -t sysfs sys /sys
mkdir -p /dev/shm
mount -t tmpfs shm /dev/shm
for module in {modules}; do insmod /modules/$module.ko; done
{mounts}
ip link set lo up
until [ -e /dev/vport*p1 ]; do sleep 0.1; done
cd {root}
env {environment} {command} </dev/null >$(echo /dev/vport*p1) 2>&1
echo "pytest ended with status $?"
poweroff -f
"""


def shared_folders():
    """Return the fewest folders that hold everything that the guest runs."""
    named = [os.environ.get(name, '') for name in SEARCH_PATHS]
    wanted = ['/usr', '/etc/alternatives', sys.prefix, sys.base_prefix, ROOT, *sys.path]
    wanted += [*ledchips_ros.__path__, *os.pathsep.join(named).split(os.pathsep)]
    folders = {Path(os.path.abspath(path)) for path in wanted if os.path.isdir(path)}
    return sorted(folder for folder in folders if folders.isdisjoint(folder.parents))


def guest_environment():
    return {
        **{name: os.environ[name] for name in (*SEARCH_PATHS, 'ROS_DISTRO') if name in os.environ},
        'PATH': f'{Path(sys.executable).parent}:/usr/bin:/usr/sbin:/busybox',
        'HOME': '/tmp',
        'LANG': 'C.UTF-8',
        'LEDCHIPS_GUEST': '1',
        'OPENBLAS_NUM_THREADS': '1',
        'PYTEST_DISABLE_PLUGIN_AUTOLOAD': '1',
        'PYTHONUNBUFFERED': '1',
        'ROS_AUTOMATIC_DISCOVERY_RANGE': 'LOCALHOST',
        **({'ROS_LOCALHOST_ONLY': '1'} if os.environ.get('ROS_DISTRO') == 'humble' else {}),
    }


def copy_modules(kernel, version, target):
    """Copy the modules with those that they need, and return their names in the order to load."""
    command = ['modprobe', '-d', kernel, '-S', version, '--show-depends', '-a', *MODULES]
    if any(Path(kernel, 'lib/modules', version, 'kernel/drivers/i2c').glob(f'{STUB}.ko*')):
        command.append(STUB)
    listing = subprocess.run(command, check=True, capture_output=True, text=True).stdout
    names = []
    for file in dict.fromkeys(
        map(Path, re.findall(r'^insmod (.+?\.ko\S*)', listing, re.MULTILINE))
    ):
        names.append(file.name.partition('.')[0])
        data = lzma.decompress(file.read_bytes()) if file.suffix == '.xz' else file.read_bytes()
        (target / f'{names[-1]}.ko').write_bytes(data)
    return [name for name in names if name != STUB]


def build_initramfs(kernel, version, folders, arguments, archive):
    tree = archive.with_suffix('.tree')
    for name in ('busybox', 'dev', 'etc', 'modules', 'proc', 'sys', 'tmp'):
        (tree / name).mkdir(parents=True)
    for folder in folders:
        (tree / folder.relative_to('/')).mkdir(parents=True, exist_ok=True)
    for name in ('bin', 'sbin', 'lib', 'lib64'):
        (tree / name).symlink_to(f'usr/{name}')
    shutil.copy('/etc/ld.so.cache', tree / 'etc')
    (tree / 'etc/passwd').write_text('root:x:0:0::/tmp:/bin/sh\n')
    shutil.copy('/bin/busybox', tree / 'busybox')
    for applet in ('sh', 'env', 'insmod', 'ip', 'mkdir', 'mount', 'poweroff', 'rmmod', 'sleep'):
        (tree / 'busybox' / applet).symlink_to('busybox')

    options = 'trans=virtio,version=9p2000.L,ro,cache=loose,msize=512000'
    pytest = [sys.executable, '-m', 'pytest', '-v', '-p', 'no:cacheprovider', '--tb=short']
    pytest += ['-o', 'python_files=case_*.py', '-o', f'testpaths={HERE.relative_to(ROOT)}']
    (tree / 'init').write_text(
        INIT.format(
            modules=' '.join(copy_modules(kernel, version, tree / 'modules')),
            mounts='\n'.join(
                f'mount -t 9p -o {options} share{i} {shlex.quote(str(folder))}'
                for i, folder in enumerate(folders)
            ),
            root=shlex.quote(str(ROOT)),
            environment=shlex.join(f'{key}={value}' for key, value in guest_environment().items()),
            command=shlex.join([*pytest, *arguments]),
        )
    )
    (tree / 'init').chmod(0o755)
    with archive.open('wb') as output:
        subprocess.run(
            'find . | cpio --quiet -o -H newc -R 0:0',
            shell=True,
            check=True,
            cwd=tree,
            stdout=output,
        )


def qemu_command(image, archive, folders, console):
    program, terminal = QEMU[platform.machine()]
    command = f'{program} -accel tcg -nic none -nodefaults -display none -no-reboot -m 3G'.split()
    # The guest's clock counts instructions, at 1 GHz. The time-outs of the kernel's drivers, and
    # the limits that the cases check, then hold however slow or busy this computer is.
    command += ['-icount', 'shift=0,sleep=on']
    command += ['-kernel', image, '-initrd', archive]
    command += ['-append', f'console={terminal} loglevel=5 panic=-1 mitigations=off']
    command += ['-serial', f'file:{console}', '-chardev', 'stdio,id=report']
    command += ['-device', 'virtio-serial-pci', '-device', 'virtserialport,chardev=report,nr=1']
    for i, folder in enumerate(folders):
        share = f'path={str(folder).replace(",", ",,")},mount_tag=share{i}'
        command += ['-virtfs', f'local,{share},readonly=on,security_model=none,multidevs=remap']
    return command


def main(kernel, *arguments):
    (image,) = Path(kernel, 'boot').glob('vmlinuz-*')
    version = image.name.removeprefix('vmlinuz-')
    for folder in (*ledchips_ros.__path__, ROOT / 'test'):
        compileall.compile_dir(folder, quiet=2)  # or each program in the guest would, slowly
    folders = shared_folders()
    with tempfile.TemporaryDirectory() as scratch:
        archive, console = Path(scratch, 'initramfs'), Path(scratch, 'console')
        console.touch()
        build_initramfs(kernel, version, folders, arguments, archive)
        print(f'Booting Linux {version}...', flush=True)
        command = ['timeout', str(TIME_LIMIT), *qemu_command(image, archive, folders, console)]
        # QEMU needs its own pipes: it makes them non-blocking, and hangs up when its input ends.
        with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as qemu:
            try:
                while chunk := qemu.stdout.read1():
                    sys.stdout.buffer.write(chunk)
                    sys.stdout.buffer.flush()
            finally:
                qemu.terminate()
        log = console.read_text(errors='replace')
    if ending := re.search(r'pytest ended with status (\d+)', log):
        return int(ending[1])
    print(log[-8000:], 'The guest stopped before pytest had ended.', '0 passed, 1 failed', sep='\n')
    return 1


if __name__ == '__main__':
    sys.exit(main(*sys.argv[1:]))
