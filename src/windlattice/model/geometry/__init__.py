"""Things on a map: the site, a layout, its grid or rows, and rasters.

Start with `layout.py` and `site.py`. All coordinates are metres in the working CRS.
"""
