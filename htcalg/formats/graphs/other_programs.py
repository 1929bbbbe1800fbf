"""Model languages that are recognised and not read, each with what to write instead."""

from __future__ import annotations

import re

from htcalg.formats.graphs.builder import fail, line_at
from htcalg.graphs.text_slips import MPLUS, MPLUS_STATEMENT, SPECIFY_MODEL

_STATA = "Stata's sem is not read; write (y <- x z) as y ~ x + z, cov(e.a*e.b) as a ~~ b, and (F -> a b) as F =~ a + b"
_PSEM = "piecewiseSEM's psem() is not read; write each formula on its own line, as y ~ x + z, and a %~~% b as a ~~ b"
_AS_TEXT = "is not read; write the edges as a -> b and a <-> b"
_SIGNS = (
    (r"(?i)^[ \t]*+(?:model|variable|analysis)[ \t]*+:(?!=)[^;~]{0,2000}+;", MPLUS),
    (r"\b(?:mplusObject|mplusModeler)\s*+\(", MPLUS),
    (
        r"^[ \t.]*+(?:(?:qui\w*+|cap\w*+|svy|by [\w ]++)[ :]++)?g?sem\s++(?:///\s*+)?\([^()~\"']{0,2000}?(?:<-|->)",
        _STATA,
    ),
    (r"^[ \t.]*+g?sem\([^()~\"',]{0,2000}?(?:<-|->)", _STATA),
    (r"\b(?:psem|as\.psem|sem\.fit)\s*+\(|%~~%", _PSEM),
    (r"\b(?:specifyModel|specify\.model|specifyEquations)\s*+\(", SPECIFY_MODEL),
    (r"\bmxPath\s*+\(", f"OpenMx's mxPath() {_AS_TEXT}"),
    (r"\bmakeMG\s*+\(", "ggm's makeMG() is not read; save the matrix that it returns with write.csv()"),
    (r"\bcreate_(?:graph|edge_df)\s*+\(", "DiagrammeR's create_graph() is not read; save generate_dot() of the graph"),
    (
        r"\bmermaid\s*+\(|\A\s*+(?:graph|flowchart)[ \t]++(?:LR|RL|TB|TD|BT)[ \t]*+[;\n](?!\s*+\{)",
        f"Mermaid {_AS_TEXT}",
    ),
)


def refuse_other_programs(code: str) -> None:
    """`code` has the lines of the text, without comments and quoted names."""
    for pattern, advice in _SIGNS:
        if found := re.search(pattern, code, re.M):
            fail(line_at(code, found.start()), advice)
    if not re.search("[~\u02dc<>→←↔]", code) and (found := MPLUS_STATEMENT.search(code)):
        fail(line_at(code, found.start()), MPLUS)
