import bz2
import gzip
import lzma

import pytest

from windlattice import InputError, load_case
from windlattice.formats.case.reader import CaseReader
from windlattice.formats.text.files import MEGABYTE, read_bytes

CURVE = b"ws,power [kW],ct\n4,250,0.8\n12,3500,0.4"


@pytest.mark.parametrize("name", ["t-D120-H100.csv.gz", "t-D120-H100.CSV.GZ", "t-D120-H100.csv"])
def test_a_gzip_table_is_unpacked(write, name):
    turbine = load_case("borssele", turbine=write(name, gzip.compress(CURVE))).turbine
    assert (turbine.name, turbine.hub_height_m, turbine.power.rated_w) == ("t-D120-H100", 100, 3.5e6)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.wkt.gz", "MULTIPOINT (461000 6017000, 463000 6017000)"),
        ("a.yaml.gz", "layouts: [{coordinates: {x: [461000, 463000], y: [6017000, 6017000]}}]"),
    ],
)
def test_the_suffix_before_gz_tells_the_format(write, name, text):
    layout = CaseReader.open(None, {}).layout(write(name, gzip.compress(text.encode())))
    assert layout.positions_m.tolist() == [[461000, 6017000], [463000, 6017000]]


def test_the_limit_holds_for_the_unpacked_size(write):
    with pytest.raises(InputError, match="unpacks to over 1 MB"):
        read_bytes(write("a.csv.gz", gzip.compress(b"1" * (MEGABYTE + 1))), MEGABYTE)


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("t.csv.gz", gzip.compress(CURVE)[:-12], "damaged gzip"),
        ("t.csv.gz", gzip.compress(b""), "is empty"),
        ("t.csv.bz2", bz2.compress(CURVE), "bzip2; unpack it"),
        ("t.csv.xz", lzma.compress(CURVE), "xz; unpack it"),
        ("t.tar.gz", gzip.compress(CURVE), "tar archive"),
    ],
    ids=["cut short", "empty", "bzip2", "xz", "tar"],
)
def test_other_packed_files_are_named(write, name, content, cause):
    with pytest.raises(InputError, match=cause):
        load_case("borssele", turbine=write(name, content))
