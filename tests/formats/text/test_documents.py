import yaml
from hypothesis import given
from hypothesis import strategies as st

from windlattice.formats.text.documents import yaml_bytes

numbers = st.lists(st.floats(allow_nan=False) | st.integers(-9, 9))


@given(st.dictionaries(st.text(), st.text() | numbers | st.lists(numbers)))
def test_yaml_reads_back_as_it_was_given(document):
    assert yaml.safe_load(yaml_bytes(document)) == document
