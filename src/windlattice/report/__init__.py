"""Figures, the summary and the HTML report.

Start with `result_folder.py`, which writes all of a result. `page.py` fills in `templates/`.
"""
