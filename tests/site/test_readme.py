"""The README's example prints what its comments say, and its links lead somewhere."""

import re

from tools import ROOT

README = (ROOT / "README.md").read_text(encoding="utf-8")


def test_the_example_prints_what_it_says(capsys):
    (example,) = re.findall(r"(?s)```python\n(.*?)```", README)
    exec(example, {})
    assert capsys.readouterr().out.splitlines() == re.findall(r"  # (.*)", example)


def test_the_links_and_the_picture_exist():
    targets = re.findall(r'(?:\]\(|src=")([^)"#]+)', README)
    assert targets
    assert [target for target in targets if not (ROOT / target).exists()] == []
