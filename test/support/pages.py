"""Reads the listings of the manual's pages."""

import re


def blocks(kind, page):
    return re.findall(rf'^```{kind}\n(.*?)^```', page, re.MULTILINE | re.DOTALL)
