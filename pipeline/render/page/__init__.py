"""The report as one HTML page. Start with `as_page` in `build_page.py`."""
