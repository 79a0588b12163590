"""A table as Markdown, or as LaTeX with booktabs."""

from marcedes_experiments._report.tables import Entry, Table
from marcedes_experiments._text import for_latex, for_markdown

_SIGNS = {"±": r"$\pm$", "†": r"\dag{}", "–": "--", "²": "$^2$"}


def to_markdown(table: Table) -> str:
    def cell(entry: Entry) -> str:
        stars = {"best": "**", "tied": "*", "": ""}[entry.mark]
        return stars + entry.text + stars

    lines = [f"# {for_markdown(table.title)}", "", table.note]
    for block in table.blocks:
        rows = [[for_markdown(text) for text in (block.title, *block.header)]]
        rows.append(["---", *["---:"] * len(block.header)])
        rows += [[for_markdown(name), *map(cell, entries)] for name, entries in block.rows]
        lines += ["", *(f"| {' | '.join(row)} |" for row in rows)]
    return "\n".join(lines) + "\n"


def to_latex(table: Table) -> str:
    """A fragment to \\input. It needs booktabs and graphicx."""

    def cell(entry: Entry) -> str:
        command = {"best": r"\textbf", "tied": r"\textit", "": ""}[entry.mark]
        text = _latex(entry.text).replace("-0", "$-$0")
        return f"{command}{{{text}}}"

    lines = [rf"\subsection*{{{_latex(table.title)}}}", _latex(table.note)]
    for block in table.blocks:
        header = " & ".join(_latex(text) for text in (block.title, *block.header))
        body = [" & ".join([_latex(name), *map(cell, entries)]) for name, entries in block.rows]
        lines += [
            r"\begin{center}\small",
            r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
            rf"\begin{{tabular}}{{l{'r' * len(block.header)}}}",
            r"\toprule",
            header + r" \\",
            r"\midrule",
            *(row + r" \\" for row in body),
            r"\bottomrule",
            r"\end{tabular}}",
            r"\end{center}",
        ]
    return "\n".join(lines) + "\n"


def latex_document(tables: list[Table]) -> str:
    lines = [
        r"\documentclass{article}",
        r"\usepackage[margin=2cm]{geometry}",
        r"\usepackage{booktabs,graphicx}",
        r"\begin{document}",
        *(rf"\input{{{table.name}}}" for table in tables),
        r"\end{document}",
    ]
    return "\n".join(lines) + "\n"


def _latex(text: str) -> str:
    return "".join(_SIGNS.get(sign) or for_latex(sign) for sign in text)
