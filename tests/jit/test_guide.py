import re
from pathlib import Path

from tsc_env import kit

GUIDE = Path(__file__).parents[2] / "docs" / "guides" / "compiled.md"


def test_the_guide_lists_each_name_of_the_kit_once():
    section = GUIDE.read_text("utf-8").split("\n## Every name in the kit\n")[1].split("\n## ")[0]
    first_cells = re.findall(r"^\| (`.*?`) \|", section, re.MULTILINE)
    assert sorted(re.findall(r"\w+", " ".join(first_cells))) == sorted(kit.__all__)
