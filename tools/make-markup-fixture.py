"""Generate pages of HTML, and store the words that a browser shows of each.

    pip install html5lib && python tools/make-markup-fixture.py [PAGES]

html5lib parses as browsers do. Words run on across inline elements, and all others part them.
"""

import json
import random
import re
import sys
from pathlib import Path
from xml.etree.ElementTree import Comment, Element

import html5lib

INLINE = ["a", "b", "i", "em", "strong", "span", "font", "u", "code", "small", "abbr", "mark"]
BLOCKS = ["div", "section", "blockquote", "article", "center", "pre", "style-guide", "script-list"]
WORDS = ["in", "fla", "tion", "risk", "Rate", "é", "caf&eacute;", "caf&eacute ", "na&#239;ve", "&#x41;pe"]
WORDS += ["&#138;koda", "&Uuml;ber", "a&nbsp;b", "x &amp; y", "p &ampq", "&#101nd", "&#8212;", "&bogus; "]
ATTRIBUTES = [" nowrap", " hidden", " data-x", " class = 'x'", ' title="a > b"', " id=top", "\nlang='a<b'"]
ATTRIBUTES += [' href="/a?b=1&c=2"', " style=\"font: 'x'\"", " alt=''", " WIDTH = 3", " href=/x/y"]
HIDDEN = ["<!-- a > b -->", "<!---->", "<!-->", "<!-- x --!>", "<script>if (a<b) f('</p>')</script >"]
HIDDEN += ["<STYLE type=x>p > a {}</style\n>", "<script src='x'></script>", "<wbr>", "<wbr/>"]
BREAKS = ["<br>", "<br/>", "<hr noshade>", "<img src=a.png alt='x y'>", "<p>text</p>", "<h2>head</h2>"]
BREAKS += ["<table><tr><td nowrap>one</td><td>two</td></tr></table>", "<ul><li>one<li>two</ul>"]


def content(rng: random.Random, depth: int, open_tags: tuple[str, ...] = ()) -> str:
    parts = []
    for _ in range(rng.randint(1, 5)):
        kind = rng.random()
        if kind < 0.5 or depth == 0:
            parts.append(rng.choice(WORDS) + rng.choice(["", "", " ", "\n"]))
        elif kind < 0.85:
            name = rng.choice([name for name in INLINE + BLOCKS if name not in open_tags])
            attributes = "".join(rng.sample(ATTRIBUTES, rng.choice([0, 0, 1, 2, 3])))
            inner = content(rng, depth - 1, (*open_tags, name))
            parts.append(f"<{rng.choice([name, name.upper()])}{attributes}>{inner}</{name}{rng.choice(['', ' '])}>")
        else:
            parts.append(rng.choice(HIDDEN + BREAKS))
    return "".join(parts)


def shown(node: Element) -> str:
    if node.tag in (Comment, "script", "style"):
        return ""
    gap = "" if node.tag in INLINE or node.tag == "wbr" else " "
    return gap + (node.text or "") + "".join(shown(child) + (child.tail or "") for child in node) + gap


def words(page: str) -> str:
    return " ".join(re.findall(r"\w+", shown(html5lib.parse(page, namespaceHTMLElements=False))))


generator = random.Random(1)
pages = [content(generator, 3) for _ in range(int(sys.argv[1]) if len(sys.argv) > 1 else 200)]
path = Path(__file__).parents[1] / "tests/testthat/fixtures/markup.json"
path.write_text(json.dumps({"pages": pages, "words": [words(page) for page in pages]}, indent=0) + "\n")
