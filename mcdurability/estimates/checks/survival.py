"""Whether the part has survived longer than its model allows."""

from collections.abc import Iterator

from mcdurability.core.notices import Notice, warning
from mcdurability.estimates.run import Run


def check(run: Run) -> Iterator[Notice]:
    if run.is_contradicted:
        yield warning(
            "survival-contradicts",
            f"{100 * run.failed_before_now:.3g} % of the samples fail before the "
            f"{run.report.survived:,.6g} h survived, which contradicts the model. Any figures come "
            "from the rest alone. Check the loads, the sizes and the material.",
            keys=["report.survived"],
        )
