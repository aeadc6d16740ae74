"""A small virtual machine with real ALSA drivers, driven through its serial port."""

import base64
import re
import select
import subprocess
import time

import numpy as np
from common import BUILD
from live import wait_until

RATE = 8000  # an emulated processor is slow
BOOT_PATIENCE = 300
# On a busy host, the kernel's check of its timer may see no tick in time, and panic.
KERNEL_OPTIONS = (
    "console=ttyS0 loglevel=1 panic=-1 mitigations=off cryptomgr.notests no_timer_check"
)
AWAIT_PLUG = "${plugging:+wait $plugging}"


class Machine:
    def __init__(self):
        image = BUILD / "vm"
        self.process = subprocess.Popen(
            ["qemu-system-x86_64", "-accel", "tcg", "-m", "256", "-nodefaults", "-no-reboot"]
            + ["-display", "none", "-serial", "stdio", "-kernel", image / "vmlinuz"]
            + ["-initrd", image / "initramfs", "-audiodev", "none,id=nowhere"]
            + ["-device", "qemu-xhci", "-device", "usb-audio,audiodev=nowhere"]
            + ["-append", KERNEL_OPTIONS],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            bufsize=0,
        )

    def close(self):
        self.process.kill()
        self.process.wait()

    def answer(self):
        """(exit status, output) of the last command, or of the boot."""
        text = b""
        while not (end := re.search(rb"== done (\d+)\r\n", text[-40:])):
            ready = select.select([self.process.stdout], [], [], BOOT_PATIENCE)[0]
            more = self.process.stdout.read(65536) if ready else b""
            assert more, text.decode()
            text += more
        return int(end[1]), text[: text.rindex(b"== done")].decode().replace("\r", "")

    def attempt(self, command):
        self.process.stdin.write(command.encode() + b"\n")
        return self.answer()

    def run(self, command):
        status, output = self.attempt(command)
        assert status == 0, f"{command}: {output}"
        return output

    def load(self, *modules):
        for module in modules:
            name, _, options = module.partition(" ")
            self.run(f"insmod /modules/{name}.ko {options}")

    def plug(self, device, action="bind"):
        """`device` is such as snd_aloop.0. Unbinding waits for its users, so it goes on behind."""
        driver = f"/sys/bus/platform/drivers/{device.split('.')[0]}"
        self.run(f"{AWAIT_PLUG}; echo {device} >{driver}/{action} & plugging=$!")

    def unplug(self, device):
        self.plug(device, "unbind")

    def play(self, arguments):
        self.run(": >/tmp/log")  # now, or the last run's lines might be taken for this one's
        self.run(f"octone play --rate {RATE} --block 1024 {arguments} >/tmp/log 2>&1 & synth=$!")

    def stop(self):
        self.run("kill $synth; wait $synth")

    @property
    def log(self):
        return self.run("cat /tmp/log")

    def wait_for(self, pattern, times=1):
        """Returns the seconds that it took."""
        start = time.monotonic()
        wait_until(
            lambda: len(re.findall(pattern, self.log)) >= times, lambda: f"{pattern} in {self.log}"
        )
        return time.monotonic() - start

    def send(self, card, *messages):
        data = "".join(f"\\{byte:03o}" for message in messages for byte in message)
        self.run(f"printf '{data}' >/dev/snd/midiC{card}D0")

    def copy(self, path):
        """Copies a small file into /tmp."""
        self.run(
            f"echo {base64.b64encode(path.read_bytes()).decode()} | base64 -d >/tmp/{path.name}"
        )

    def listen(self):
        """A third of a second from the far end of the loopback cable, as (frames, 1) samples."""
        record = f"arecord -q -D plughw:Loopback,1,0 -r {RATE} -f S16_LE -t raw -B 1000000 -s 4000"
        data = base64.b64decode(self.run(f"{record} 2>/tmp/xruns | tail -c 5400 | base64"))
        return np.frombuffer(data, "<i2")[:, None] / 32768

    def listen_until(self, condition):
        return wait_until(lambda: condition(self.listen()), lambda: f"a sound after {self.log}")
