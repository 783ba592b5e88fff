"""A model as Pyomo components, on its own or inside someone else's: made, opened and rewritten."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import pyomo.environ as pyo

from nrl.backends.pyomo.component_names import ComponentNames, index_sets, indices
from nrl.dsl.evaluate.compiler import Compiled
from nrl.embed import fingerprints
from nrl.embed.blocks import Embedding, lost, other_data, other_names
from nrl.embed.declarations import Declarations, mutable_values
from nrl.embed.host_changes import inactive_rows, require_untransformed, widened_bounds
from nrl.embed.links import HostLink, compiled_for, linked_items, read_links, require_linkable
from nrl.embed.origin import FORMAT, BlockOrigin
from nrl.models.errors import NrlError
from nrl.models.general.linked_product import LinkedProduct
from nrl.models.labels import Keys, show_member
from nrl.models.lowering.selection import Request
from nrl.pipeline.pipeline import Pipeline

_MAKE_AGAIN = "make a new block, with `to_block` or `to_pyomo`"


def to_pyomo(
    pipeline: Pipeline, request: Request, mutable: str | Iterable[str], prepare: bool
) -> pyo.ConcreteModel:
    if isinstance(mutable, Mapping) or not isinstance(mutable, Iterable):
        raise NrlError("`mutable` is a list of names", hint='write `mutable=["price", "need"]`')
    wanted = [mutable] if isinstance(mutable, str) else list(mutable)
    require_linkable(pipeline.compiled, wanted, with_variables=False)
    model, compiled, link = pyo.ConcreteModel(), compiled_for(pipeline.compiled, wanted, wanted), {}
    for name in dict.fromkeys(wanted):
        keys, values = mutable_values(pipeline.compiled, name)
        given = dict(zip(indices(keys), values.tolist(), strict=True))
        link[name] = pyo.Param(*index_sets(keys), mutable=True, within=pyo.Reals)
        model.add_component(_own_names(compiled)[name], link[name])
        link[name].store_values(given, check=False)
    links = read_links(pipeline.compiled, link)
    _write(model, pipeline, compiled, request, prepare, links, is_part=False)
    return model


def to_block(pipeline: Pipeline, request: Request, link: Any, prepare: bool) -> pyo.Block:
    block, links = pyo.Block(concrete=True), read_links(pipeline.compiled, link)
    compiled = compiled_for(pipeline.compiled, links, _coefficients(pipeline.compiled, links))
    _write(block, pipeline, compiled, request, prepare, links, is_part=True)
    return block


def opened(pipeline: Pipeline, block: Any) -> Embedding:
    """A block as it was last written, which must have been for this very model and data."""
    origin = BlockOrigin.of(block, is_cost=False)
    try:
        compiled = compiled_for(pipeline.compiled, origin.linked, origin.coefficients)
    except NrlError:
        raise other_data() from None
    fingerprint = fingerprints.of_model if origin.format >= 3 else fingerprints.of_rows
    if fingerprint(compiled) != origin.fingerprint:
        raise other_data()
    links = _links_in(block, pipeline.compiled, _own_names(compiled), origin)
    return Embedding(block, compiled, origin.request(pipeline), origin, links)


def update(pipeline: Pipeline, block: Any) -> None:
    """Ranges are written for the host as it is: with its bounds, and without what is inactive."""
    origin, plain = BlockOrigin.of(block, is_cost=False), pipeline.compiled
    if origin.format < FORMAT:
        fault = f"this block has format {origin.format}, which holds too little for `update`"
        raise NrlError(fault, hint=_MAKE_AGAIN)
    if fingerprints.of_statements(plain.statements) != origin.statements:
        hint = f"`update` is for other data, as from `with_data`; for another text, {_MAKE_AGAIN}"
        raise NrlError("this block was made from other statements", hint=hint)
    require_untransformed(block)
    compiled = compiled_for(plain, origin.linked, origin.coefficients)
    names, request = _own_names(compiled), origin.request(pipeline)
    _require_same_keys(Embedding(block, compiled, request, origin, {}), names)
    links = _links_in(block, plain, names, origin)
    declarations = Declarations(block, names, plain, compiled, links)

    ranges = {name: link.range for name, link in links.items()}
    # An expression such as a product may have been compiled for the bounds that the file declares.
    if all(isinstance(family, LinkedProduct) for family in compiled.problem.others):
        ranges |= widened_bounds(block, names, compiled.problem, links, origin, declarations)
    rewritten = replace(
        origin,
        fingerprint=fingerprints.of_model(compiled),
        ranges=ranges,
        declared=declarations.for_the_record(),
        inactive=inactive_rows(block, names, compiled.problem).tolist(),
    )
    Embedding(block, compiled, request, rewritten, links).write(is_part=True, is_new=False)
    declarations.apply(origin.declared)


def _write(
    block: Any,
    pipeline: Pipeline,
    compiled: Compiled,
    request: Request,
    prepare: bool,
    links: Mapping[str, HostLink],
    is_part: bool,
) -> None:
    declarations = Declarations(block, _own_names(compiled), pipeline.compiled, compiled, links)
    origin = BlockOrigin.new(
        request,
        fingerprint=fingerprints.of_model(compiled),
        ranges={name: link.range for name, link in links.items()},
        prepare=bool(prepare),
        statements=fingerprints.of_statements(compiled.statements),
        linked=list(links),
        coefficients=_coefficients(pipeline.compiled, links),
        declared=declarations.for_the_record(),
    )
    Embedding(block, compiled, request, origin, links).write(is_part)


def _coefficients(compiled: Compiled, links: Mapping[str, HostLink]) -> list[str]:
    parameters = compiled.parameters
    return [name for name, link in links.items() if name in parameters and link.is_parameter]


def _own_names(compiled: Compiled) -> dict[str, str]:
    return ComponentNames(compiled.problem.milp, other_names(compiled)).own


def _links_in(
    block: Any, plain: Compiled, names: Mapping[str, str], origin: BlockOrigin
) -> dict[str, HostLink]:
    components = {name: block.component(names[name]) for name in origin.linked}
    for name, component in components.items():
        if component is None:
            raise lost(name)
    return read_links(plain, {name: linked_items(each) for name, each in components.items()})


def _require_same_keys(embedding: Embedding, names: Mapping[str, str]) -> None:
    """A constraint or an expression that the host has deleted stays away."""
    milp, block = embedding.declared.milp, embedding.block
    variables = {each.name: each.keys for each in milp.column_blocks}
    rows = {
        each.name: each.keys if each.domain is None else each.domain
        for each in milp.row_blocks
        if not each.role
    }
    for name, keys in {**variables, **rows, **dict(embedding.expressions())}.items():
        if (component := block.component(names[name])) is not None:
            _require_keys(name, component, keys)
        elif name in variables:
            raise lost(name)
    # A cost of constants alone, or a `let` that is not finite, has no expression.
    if other := {name for name, _ in embedding.expressions()} ^ set(embedding.origin.expressions):
        raise _other_keys(f"differs from the block in whether `{min(other)}` is an expression")


def _require_keys(name: str, component: Any, keys: Keys) -> None:
    old, new = list(component.index_set()), indices(keys)
    if old == new or (not keys.columns and old == [None]):
        return
    for side, others, fault in (
        (new, set(old), "has {}, which the block has not"),
        (old, set(new), "has no {}, which the block has"),
    ):
        for index in side:
            if index not in others:
                key = () if index is None else index if isinstance(index, tuple) else (index,)
                raise _other_keys(fault.format(show_member(name, key)))


def _other_keys(fault: str) -> NrlError:
    hint = f"`update` keeps a block's keys, and has left it as it was; for others, {_MAKE_AGAIN}"
    return NrlError(f"with this data the model {fault}", hint=hint)
