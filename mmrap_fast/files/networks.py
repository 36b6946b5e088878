"""Read each network's rule, from ``works_if`` or from its children's ``from`` and ``to``."""

from collections.abc import Mapping

from ..arrays import NETWORK, Array
from ..errors import InputError, listing
from ..model.decisions import MOST_CHILDREN, Link, from_formula, from_links
from ..model.items import Network
from .numbers import is_empty
from .parents import labels
from .rule_text import parse_rule
from .table import Table
from .vocabulary import NO, YES

LINK_ROLES = ("from", "to", "one_way")


def read_networks(
    table: Table, spellings: list[list[str]], parent: Array, structure: Array
) -> dict[int, Network]:
    """``spellings`` are the names that a rule may use for each row, the preferred one last."""
    blank = [""] * len(parent)
    if not table.having("works_if", *LINK_ROLES) and not (structure == NETWORK).any():
        return {}
    children: dict[int, list[int]] = {}
    for index, above in enumerate(parent.tolist()):
        children.setdefault(above, []).append(index)
    is_network = structure == NETWORK
    rules, starts, ends, one_way = (
        labels(table, column)
        if (column := table.get(role)) and is_network.any()
        else column.texts
        if column
        else blank
        for role in ("works_if", *LINK_ROLES)
    )
    networks = {}
    for index in (k for k, rule in enumerate(rules) if is_network[k] or not is_empty(rule)):
        own = children.get(index, [])
        names = {spelling[child]: child for spelling in spellings for child in own}
        links = [(k, starts[k], ends[k], one_way[k]) for k in own if starts[k] or ends[k]]
        try:
            if not is_network[index]:
                if is_network.any() or _is_rule(rules[index], names):
                    raise InputError(
                        "a rule on a row that is no network; set its structure to network, or "
                        "clear the rule"
                    )
            elif not 0 < len(own) <= MOST_CHILDREN:
                raise InputError(
                    f"a network needs from 1 to {MOST_CHILDREN} children, and this has {len(own):,}"
                )
            elif is_empty(rules[index]) != bool(links):
                raise InputError(
                    "a network needs either a rule in works_if, or from and to on each child"
                    + ", but not both" * bool(links)
                )
            else:
                network = (
                    _from_links(table, own, links)
                    if links
                    else _from_rule(table, own, rules[index], names)
                )
                if network:
                    networks[index] = network
                    _doubt_idle(table, network, spellings[-1])
        except InputError as error:
            table.complain(index, "structure" if is_empty(rules[index]) else "works_if", str(error))
    used = {"works_if": any(each.words for each in networks.values())}
    for column in table.having("works_if", *LINK_ROLES):
        if (
            not used.get(column.role, any(each.links for each in networks.values()))
            and not table.sheet.problems
        ):
            column.dismiss()
    return networks


def _is_rule(text: str, names: Mapping[str, int]) -> bool:
    try:
        return bool(parse_rule(text, names))
    except InputError:
        return False


def _from_rule(table: Table, own: list[int], text: str, names: Mapping[str, int]) -> Network | None:
    formula, words = parse_rule(text, names)
    if unused := [child for child in own if child not in set(words)]:
        name_of = {child: name for name, child in names.items()}
        raise InputError(
            f"the rule never uses {listing(name_of[child] for child in unused)}; name it there, "
            "or move it out of the network"
        )
    return from_formula(formula, words)


def _from_links(
    table: Table, own: list[int], given: list[tuple[int, str, str, str]]
) -> Network | None:
    links: list[Link] = []
    for child, *ends, way in given:
        start, end = (" ".join(each.casefold().split()) for each in ends)
        if not (start and end) or start == end:
            table.complain(child, "to" if start else "from", "a link needs two different junctions")
        elif not (is_empty(way) or way.casefold() in YES | NO):
            table.complain(child, "one_way", f"{way!r} is neither yes nor no")
        else:
            links.append((child, start, end, way.casefold() in YES))
    for child in sorted(set(own) - {link[0] for link in given}):
        table.complain(child, "from", "the rule never uses this child; give it a from and a to")
    if len(links) < len(own):
        return None
    network = from_links(links)
    if not network.decisions:
        junctions = listing(dict.fromkeys(end for link in links for end in link[1:3]), 20)
        raise InputError(f"there is no way from 'in' to 'out'; the junctions are {junctions}")
    return network


def _doubt_idle(table: Table, network: Network, names: list[str]) -> None:
    if idle := set(network.order) - {child for child, _, _ in network.decisions}:
        table.sheet.doubt(
            f"{listing(names[child] for child in sorted(idle))}: the rule never uses it, since "
            "no way of working needs it. Check the rule, or the spelling of its junctions"
        )
