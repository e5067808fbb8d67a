import sys
from collections.abc import Sequence
from contextlib import closing
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from monitor.cli.console import Exit, check_writable, need_extra, option, say
from monitor.cli.options import Layout, Markov, Measures, names_in
from monitor.cli.progress import progress_bar
from monitor.config.values import parse_markov
from monitor.errors import UsageError
from monitor.export.records import Format, RecordWriter
from monitor.formatting import figure, print_table
from monitor.measures.table import MEASURES, SCORE_DEFAULTS, MarkovParameters, select

if TYPE_CHECKING:
    from monitor.evaluation.agreement import Agreement

_PLOT_SUFFIXES = (".png", ".svg", ".pdf", ".jpg", ".jpeg")


def evaluate(
    table: Annotated[
        Path, Argument(metavar="TABLE.csv", help="Columns: file, score, and perhaps std and scene.")
    ],
    measure: Measures = None,
    markov: Markov = None,
    fit_beta: Annotated[bool, Option("--fit-beta", help="Tune the Markov measure's beta.")] = False,
    relative: Annotated[
        bool, Option("--relative", help="Take each value less that of its scene's original.")
    ] = False,
    plot: Annotated[Path | None, Option(metavar="FILE", help="Draw the scatter plots.")] = None,
    layout: Layout = Format.TABLE,
) -> Exit:
    """Check measures against scores that people gave."""
    need_extra("evaluate", "scipy", "matplotlib")
    from monitor.cli.preparation import prepare
    from monitor.evaluation import beta
    from monitor.evaluation.agreement import Comparison
    from monitor.evaluation.ratings import originals_of, read_ratings
    from monitor.evaluation.values import Measuring

    names = names_in(measure) or [name for name in SCORE_DEFAULTS if not MEASURES[name].needs]
    custom = option("--markov", parse_markov, markov)
    if fit_beta:
        custom = custom or MarkovParameters(4, 3, 1)
    measures = select(names, custom)
    if plot:
        check_writable("--plot", plot)
        if plot.suffix.lower() not in _PLOT_SUFFIXES:
            raise UsageError(f"--plot: end the file's name with one of {' '.join(_PLOT_SUFFIXES)}")
    ratings = read_ratings(table, say)
    prepare(measures, alerts=False)
    measuring = Measuring(ratings, originals_of(table, ratings) if relative else None)
    with progress_bar("Scoring", len(measuring.files), lambda: len(measuring.results)):
        if fit_beta and custom:
            tried = measuring.values(beta.candidates(custom.p, custom.q))
            custom = custom._replace(beta=beta.fit_beta(tried, ratings))
            measures = select(names, custom)
        values = measuring.values(measures)
    status = Exit.FINE
    for rating in ratings:
        if error := measuring.results[str(rating.path)].error:
            say(f"{table}: row {rating.row}: {rating.path}: {error}")
            status = Exit.UNREADABLE
    comparisons = [Comparison(name, column, ratings) for name, column in values.items()]
    _print([comparison.agreement() for comparison in comparisons], layout)
    if fit_beta and custom:
        advice = f"defaults:\n  markov: {list(custom)}\n  measures: [blur, markov_custom]"
        out = sys.stdout if layout == Format.TABLE else sys.stderr
        print(f"\nFitted beta: {custom.beta}. In a configuration:\n\n{advice}", file=out)
    if plot:
        from monitor.evaluation.plot import save_plot

        save_plot(plot, comparisons)
    return status


def _print(agreements: Sequence["Agreement"], layout: Format) -> None:
    if layout != Format.TABLE:
        with closing(RecordWriter(sys.stdout, layout)) as writer:
            for agreement in agreements:
                writer.write(asdict(agreement))
        return
    headings = ["measure", "count", "Pearson", "fitted", "Spearman", "95% interval", "Kendall"]
    rows = (
        [
            a.measure,
            str(a.count),
            *map(figure, (a.plcc, a.plcc_fitted, a.srocc)),
            "-" if a.srocc_low is None else f"{a.srocc_low:.3f} to {a.srocc_high:.3f}",
            *map(figure, (a.krcc, a.rmse, a.mae, a.outlier_ratio)),
        ]
        for a in agreements
    )
    print_table(sys.stdout, [*headings, "RMSE", "MAE", "outliers"], rows, {"measure"})
