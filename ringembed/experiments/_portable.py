"""Problems as plain data, for other processes and for checksums.

dimod cannot pickle a constrained model. It pickles a binary one in another order, which would give
a seed another embedding.
"""

from typing import Any, TypeAlias

import dimod

AnyModel: TypeAlias = dimod.BQM | dimod.CQM


def packed(model: AnyModel) -> tuple[list[Any], tuple[Any, ...]]:
    """Return the labels of any constraints, which dimod may have made up, and all the rest."""
    if isinstance(model, dimod.BQM):
        linear, quadratic, offset = model.to_numpy_vectors(sort_labels=False)
        return [], (linear, tuple(quadratic), offset, model.vartype.name, list(model.variables))
    variables = [
        (model.vartype(v).name, v, model.lower_bound(v), model.upper_bound(v))
        for v in model.variables
    ]
    rows = []
    for row in model.constraints.values():
        soft = (
            {"weight": row.lhs.weight(), "penalty": row.lhs.penalty()} if row.lhs.is_soft() else {}
        )
        rows.append((_terms(row.lhs), row.sense.value, row.rhs, soft, row.lhs.is_discrete()))
    return list(model.constraints), (variables, _terms(model.objective), rows)


def unpacked(labels: list[Any], content: tuple[Any, ...]) -> AnyModel:
    """Undo :func:`packed`."""
    if len(content) == 5:
        return dimod.BQM.from_numpy_vectors(*content[:4], variable_order=content[4])
    cqm, (variables, objective, rows) = dimod.CQM(), content
    for vartype, v, low, high in variables:
        cqm.add_variable(vartype, v, lower_bound=low, upper_bound=high)
    cqm.set_objective(objective)
    for label, (terms, sense, rhs, soft, is_discrete) in zip(labels, rows, strict=True):
        cqm.add_constraint_from_iterable(terms, sense, rhs, label, **soft)
        cqm.constraints[label].lhs.mark_discrete(is_discrete)
    return cqm


def _terms(expression: Any) -> list[tuple[Any, ...]]:
    return [*expression.iter_linear(), *expression.iter_quadratic(), (expression.offset,)]
