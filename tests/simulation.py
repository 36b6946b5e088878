"""A plant, failure by failure. It shares nothing with the package, or with `naive`'s chains."""

import random


class Row:
    """``quantity`` positions of ``copies`` each. Without a lead time, parts are always at hand."""

    def __init__(
        self, mtbf, mttr, copies, lead=None, spares=0, quantity=1, k=1, dormancy=1, crews=99
    ):
        self.mtbf, self.mttr, self.lead, self.shelf = mtbf, mttr, lead, spares
        self.k, self.dormancy, self.crews = k, dormancy, crews
        self.working = [copies] * quantity
        self.waiting, self.swapping, self.ordered = [], [], 0  # the first two list positions

    @property
    def up(self):
        return min(self.working) >= self.k

    def events(self):
        for position, count in enumerate(self.working):
            running = min(count, self.k) + self.dormancy * max(count - self.k, 0)
            yield running / self.mtbf, self.fail, position
        for index in range(min(len(self.swapping), self.crews)):
            yield 1 / self.mttr, self.finish_swap, index
        if self.ordered:
            yield self.ordered / self.lead, self.deliver, None

    def fail(self, position):
        self.working[position] -= 1
        if self.lead is None:
            self.swapping.append(position)
        else:
            self.ordered += 1
            self.waiting.append(position)
            self.hand_out()

    def finish_swap(self, index):
        self.working[self.swapping.pop(index)] += 1

    def deliver(self, _):
        self.ordered, self.shelf = self.ordered - 1, self.shelf + 1
        self.hand_out()

    def hand_out(self):
        if self.shelf and self.waiting:
            self.shelf -= 1
            self.swapping.append(self.waiting.pop(0))


def simulate(rows, works, steps, seed=0):
    """The unavailability, and the outages an hour. ``works`` takes whether each row is up."""
    draw, hours, down, outages, was_up = random.Random(seed), 0, 0, 0, True
    for _ in range(steps):
        events = [event for row in rows for event in row.events()]
        rates = [event[0] for event in events]
        hours += 1 / sum(rates)
        down += 0 if was_up else 1 / sum(rates)
        _, happen, argument = draw.choices(events, rates)[0]
        happen(argument)
        is_up = works(*(row.up for row in rows))
        outages, was_up = outages + (was_up and not is_up), is_up
    return down / hours, outages / hours
