import pytest

from dpc_ros.common.errors import PlatformError
from dpc_ros.core.native import check_processor


def test_only_x86_is_asked_for_avx2(tmp_path):
    (tmp_path / "cpuinfo").write_text("Features : fp asimd evtstrm aes pmull sha1 sha2 crc32 cpuid\n")
    check_processor(tmp_path / "cpuinfo", "aarch64")
    (tmp_path / "cpuinfo").write_text("flags : sse2 avx fma\n")
    with pytest.raises(PlatformError, match="lacks avx2"):
        check_processor(tmp_path / "cpuinfo", "x86_64")
