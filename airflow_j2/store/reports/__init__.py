"""The queries behind the page and the dispatch list. None reads more than a page can show."""
