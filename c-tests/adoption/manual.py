"""The code blocks of docs/migrating.md, so that tests run what the page says."""

import re
from pathlib import Path

PAGE = Path(__file__).parents[2] / "docs/migrating.md"
BLOCK = re.compile(r"^(?:<!-- ([\w-]+) -->\n)?```\w*\n(.*?)^```$", re.MULTILINE | re.DOTALL)

# Each block has its name in a comment on the line before it.
BLOCKS: dict[str, str] = dict(BLOCK.findall(PAGE.read_text()))
