"""Learn a graph from a table, and say how far to trust it."""

import sys
from argparse import ArgumentParser, Namespace
from contextlib import redirect_stdout
from dataclasses import fields
from pathlib import Path

from marcedes._errors import InputError
from marcedes_experiments._cli.options import add_config_arguments


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", help="CSV, xlsx, Parquet, Stata, SPSS, SAS, npy; or sachs_obs")
    add_config_arguments(parser, "method.pc.alpha=0.01")
    add("--method", default="order_search", help="a name from 'marcedes methods', or module.Name")
    add("--knowledge", type=Path, metavar="FILE", help="YAML with forbid, require and tiers")
    add("--bootstrap", type=int, default=0, metavar="N", help="resamples for intervals; try 200")
    add("--truth", metavar="FILE", help="score the result against these cause,effect pairs")
    add("--seed", type=int, default=0, help="for the method and the bootstrap (default 0)")
    add("--jobs", type=int, default=-1, help="processes for the bootstrap (default: all cores)")
    add("--format", choices=("text", "csv", "json"), default="text", help="of standard output")
    add("--out", type=Path, metavar="DIR", help="write tables, graph files, a picture and a page")

    add = parser.add_argument_group("reading the table").add_argument
    add("--columns", action="append", metavar="A,B", help="use these columns alone")
    add("--exclude", action="append", metavar="A,B", help="leave these columns out")
    add("--categorical", action="append", metavar="A,B", help="these hold codes for categories")
    add("--transpose", action="store_true", help="the variables are in the rows")
    add("--drop-missing", action="store_true", help="leave out the rows with a missing value")
    add("--missing", action="append", metavar="WORD", help="one more spelling of a missing value")
    add("--log", action="store_true", help="take the logarithm of every column")
    add("--log-columns", action="append", metavar="A,B", help="take the logarithm of these alone")
    add("--delimiter", metavar="SIGN", help="comma, semicolon, tab, space or one character")
    add("--decimal", metavar="MARK", help="point or comma")
    add("--encoding", metavar="NAME", help="such as utf-8, cp1252 or shift_jis")
    add("--header-line", type=int, metavar="N", help="the line that holds the names")
    add("--no-header", dest="header_line", action="store_const", const=0, help="no line does")
    add("--sheet", metavar="NAME", help="the sheet of a workbook")


def run(arguments: Namespace) -> int:
    from marcedes_experiments._discover.discovery import discover
    from marcedes_experiments._discover.learner import learner_from_configs
    from marcedes_experiments._discover.wording import as_text
    from marcedes_experiments._progress import announcing_compilation
    from marcedes_experiments._reading.options import ReadOptions
    from marcedes_experiments._text import say, to_csv

    method, out = arguments.method, arguments.out
    if out is not None:
        from marcedes_experiments._discover.outputs import check_destination

        inputs = arguments.file, arguments.knowledge, arguments.truth
        check_destination(out, [Path(path) for path in inputs if path is not None])
    if arguments.overrides or arguments.config_dir:
        from marcedes_experiments._study.config import compose_configs

        for text in arguments.overrides:
            if not text.lstrip("+").startswith((f"method.{method}.", f"method.{method}=")):
                raise InputError(
                    f"Unknown argument {text}. discover takes one file, and settings of the "
                    f"chosen --method, written method.{method}.KEY=VALUE."
                )
        configs = compose_configs(arguments.overrides, arguments.config_dir)
        method = learner_from_configs(method, configs[0]["method"])
    flags = ["knowledge", "truth", "bootstrap", "seed", "jobs"]
    flags += [field.name for field in fields(ReadOptions)]
    given = {flag: getattr(arguments, flag) for flag in flags}
    # A method's own printing must not end up in the CSV or JSON.
    with announcing_compilation(), redirect_stdout(sys.stderr):
        result = discover(arguments.file, method=method, **given)

    for notice in result.notices:
        say(f"note: {notice}")
    if arguments.format == "text":
        print(as_text(result), flush=True)
    else:
        sys.stdout.write(to_csv(result.edges) if arguments.format == "csv" else result.to_json())
    if arguments.format == "csv" and result.scores is not None:
        for graph, scores in result.scores.iterrows():
            say(f"note: the {graph} graph has SHD {scores['shd']:g} and MCC {scores['mcc']:.3f}.")
    for warning in result.warnings:
        say(f"warning: {warning.message}")
    if out is not None:
        result.save(out)
        say(f"Wrote {out / 'graph.html'} and the files beside it.")
    return 0
