"""The rules' points reach the search in its own frame."""

import builders
from builders import on_site

from windlattice.search.constraints.site import build_local_site


def test_a_reserved_point_is_counted_from_the_south_west_of_the_lease():
    site = build_local_site(builders.case(reserved_m=(on_site((600, 700)),)), 12)
    assert tuple(site.offset_m) == on_site((-200, 0))
    assert site.constraints.outline.reserved_m.tolist() == [[800, 700]]
