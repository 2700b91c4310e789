"""An incremental parser and weighted Datalog engine with exact prefix probabilities.

>>> import chartlog
>>> session = chartlog.Session(chartlog.Grammar.load("builtin:english"))
>>> round(session.push("the").log_prefix, 4)
-0.7314
>>> session.next(top=1)[0].word
'man'

A `Session` follows words as they arrive, a `Parser` takes whole sentences and lattices, and a
`Database` runs any rule `Program`. A `Suite` judges a grammar, and a `Listener` follows a speech
recogniser. A `Decoder` steers a model that writes subword tokens.

Logarithms are natural: `-inf` stands for weight zero, and `inf` for a sum that diverges.
"""

from ._database import Change, Database, Program, ProofLine, Term
from ._decoder import Decoder
from ._errors import Error, FactWarning, GrammarWarning
from ._grammar import Grammar, Treebank
from ._items import tokenize
from ._lattice import Lattice
from ._listener import Listener
from ._native import VERSION as __version__
from ._native import Compound
from ._options import Algorithm, Limits, Profile, RuleCost
from ._parser import Parser, Training, train
from ._results import (
    Command,
    Correction,
    Evaluation,
    ForestRule,
    Marginal,
    NextWord,
    Node,
    Parse,
    Prefixes,
    Reading,
    Rejection,
    Reply,
    State,
    Verdict,
)
from ._session import Session
from ._suite import Suite
from ._tree import Tree

__all__ = [
    "Algorithm",
    "Change",
    "Command",
    "Compound",
    "Correction",
    "Database",
    "Decoder",
    "Error",
    "Evaluation",
    "FactWarning",
    "ForestRule",
    "Grammar",
    "GrammarWarning",
    "Lattice",
    "Limits",
    "Listener",
    "Marginal",
    "NextWord",
    "Node",
    "Parse",
    "Parser",
    "Prefixes",
    "Profile",
    "Program",
    "ProofLine",
    "Reading",
    "Rejection",
    "Reply",
    "RuleCost",
    "Session",
    "State",
    "Suite",
    "Term",
    "Training",
    "Tree",
    "Treebank",
    "Verdict",
    "__version__",
    "tokenize",
    "train",
]
