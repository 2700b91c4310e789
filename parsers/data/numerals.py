"""Writes numerals.tsv from the Unicode CLDR's rules for spelling numbers.

python numerals.py CLDR/common/rbnf > numerals.tsv
"""

import re
import sys
from pathlib import Path
from xml.etree import ElementTree

HEADER = """\
# A language, the name of a rule set, and its rules. Written by numerals.py.
# From the Unicode CLDR, copyright Unicode, Inc., under the terms in LICENSE-UNICODE."""
WANTED = re.compile(r"spellout-(numbering(-verbose)?|cardinal.*|ordinal(-(masculine|feminine|neuter|[nrsm]))?)")
GREATEST = 10**12


def rule_sets(path: Path) -> dict[str, str]:
    """The rules of each set, as `value/radix:text;`."""
    sets = {}
    for element in ElementTree.parse(path).iter("ruleset"):
        rules = []
        for rule in element.iter("rbnfrule"):
            value = rule.attrib["value"].replace(",x", ".x").replace(",", "")
            if value in ("-x", "x.x") or (value.isdigit() and int(value) <= GREATEST):
                radix = "/" + rule.attrib["radix"].replace(",", "") if "radix" in rule.attrib else ""
                text = (rule.text or "").replace("\N{SOFT HYPHEN}", "").replace("\N{ZERO WIDTH SPACE}", "")
                rules.append(f"{value}{radix}:{text.removeprefix(chr(39))}")
        sets[element.attrib["type"]] = "".join(rules)
    return sets


def main() -> None:
    print(HEADER)
    for path in sorted(Path(sys.argv[1]).glob("*.xml")):
        sets = rule_sets(path)
        needed = [name for name in sets if WANTED.fullmatch(name) and path.stem != "root"]
        for name in needed:
            print(path.stem.lower().replace("_", "-"), name, sets[name], sep="\t")
            for other in re.findall(r"%+([\w-]+)", sets[name]):
                if other in sets and other not in needed:
                    needed.append(other)


if __name__ == "__main__":
    main()
