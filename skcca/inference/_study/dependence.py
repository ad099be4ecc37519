"""What the order of the rows does to an interval."""

import math

from ..._core.alerts import note, warn
from ...exceptions import AssumptionWarning
from .residuals import Residuals
from .row_order import SORTED, TREND, RowOrder, row_order
from .sampling import SamplingPlan
from .subject import Subject


def check_row_order(subject: Subject, *, is_found: bool) -> None:
    """`is_found` says whether the interval of the first correlation leaves out 0."""
    plan = subject.plan
    residuals = Residuals(subject, None if plan.blocks is None else plan.block_codes)
    report_row_order(row_order((residuals.x, residuals.y), plan), plan, is_found=is_found)


def report_row_order(order: RowOrder, plan: SamplingPlan, *, is_found: bool) -> None:
    if not order.matters:
        return
    wider = (
        f"Neighbouring rows are alike in both sets. If their order is that of time, space or groups, the {plan.n} rows "
        f"are worth about {order.effective_rows:.0f}, and the intervals should be {math.sqrt(order.design_effect):.1f} "
        "times as wide."
    )
    if not (is_found and order.could_overturn()):
        return note(wider)
    cure = f"Pass families, plots or 20 or more stretches of a series as clusters. {SORTED}"
    if plan.clusters is not None:
        cure = f"These clusters do not allow for a trend. {TREND}"
    warn(f"{wider} The relation could then vanish. {cure}", AssumptionWarning)
