"""The commands that the manual's pages show."""

import re

from tests.support.markets import ROOT


def page(name):
    return (ROOT / "docs" / name).read_text()


def blocks(name, language="sh"):
    return re.findall(f"```{language}\n(.*?)```", page(name), re.S)


def script(name, server, key):
    """A page's commands, aimed at this server. A line NEXT parts what its blocks print."""
    text = "echo NEXT\n".join(blocks(name)).replace("http://127.0.0.1:8000", server.url)
    return re.sub(r"paste-the-\w+-key", key, text)
