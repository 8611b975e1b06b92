import subprocess
import sys

import pytest

from thetasched.studies.execution.process_family import Family


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux keeps a high-water mark")
def test_a_peak_between_two_samples_is_seen_once():
    code = "input(); block = b'x' * 10**8; del block; print(flush=True); input()"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "bufsize": 0}
    with subprocess.Popen([sys.executable, "-S", "-c", code], **pipes) as child:
        family = Family(child.pid)
        family.recent_peak()
        child.stdin.write(b"\n")
        child.stdout.readline()
        assert family.recent_peak() > 1e8 > family.recent_peak() > 0
        family.kill()
    assert child.returncode == -9
