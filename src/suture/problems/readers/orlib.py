"""OR-Library set cover and uncapacitated facility location: streams of numbers in which line breaks mean nothing."""

from suture._base.errors import InputError
from suture.problems.encodings import facility_location, set_cover
from suture.problems.model import Problem
from suture.problems.readers.source import Number, Source, quoted


class _Numbers:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.line = 1
        lines = ((line, text) for line, text in source.lines() if not text.lstrip().startswith(("#", "%")))
        self._words = ((line, word) for line, text in lines for word in text.split())

    def word(self, what: str) -> str:
        self.line, word = next(self._words, (0, ""))
        if not word:
            raise self.source.cut_off(f"where {what} should be")
        return word

    def whole(self, what: str, least: int, most: int | None = None) -> int:
        word = self.word(what)
        return self.source.whole(self.line, word, what, least, most)

    def number(self, what: str) -> Number:
        word = self.word(what)
        return self.source.number(self.line, word, what)

    def cost(self, what: str) -> float:
        value = self.number(what)
        return self.source.cost(self.line, value)

    def capacity(self) -> Number | float:
        """The largest files of the library have the word 'capacity' in place of a number."""
        word = self.word("a capacity")
        return float("inf") if word.lower() == "capacity" else self.source.number(self.line, word, "a capacity")

    def end(self) -> None:
        line, word = next(self._words, (0, ""))
        if word:
            raise self.source.error(line, f"found {quoted(word)} after all that the header promises")


def read_set_cover(source: Source) -> Problem:
    numbers = _Numbers(source)
    elements, sets = numbers.whole("the number of elements", 1), numbers.whole("the number of sets", 1)
    source.limit(numbers.line, "rows", elements)
    source.limit(numbers.line, "variables", sets)
    costs = [numbers.cost("the cost of a set") for _ in range(sets)]
    covers = []
    for element in range(1, elements + 1):
        count = numbers.whole(f"the number of sets that cover element {element}", 0)
        covers.append([numbers.whole(f"a set that covers element {element}", 1, sets) - 1 for _ in range(count)])
    numbers.end()
    if covers[-1] and 10 * (covers[-1][-1] + 1) <= sets:
        source.note_open_end()
    try:
        return set_cover(covers, costs, first_label=1)
    except InputError as error:
        raise source.error(None, str(error)) from None


def read_facility_location(source: Source) -> Problem:
    numbers = _Numbers(source)
    facilities, customers = numbers.whole("the number of facilities", 1), numbers.whole("the number of customers", 1)
    source.limit(numbers.line, "variables", facilities * (customers + 1))
    sites = [(numbers.capacity(), numbers.cost("an opening cost")) for _ in range(facilities)]
    demand: Number = 0
    service = []
    for customer in range(1, customers + 1):
        demand += numbers.number(f"the demand of customer {customer}")
        service.append([numbers.cost(f"a service cost of customer {customer}") for _ in range(facilities)])
    numbers.end()
    source.note_open_end()
    if any(0 < capacity < demand for capacity, _ in sites):
        source.note(None, "capacities are ignored: this is read as uncapacitated facility location")
    return facility_location([cost for _, cost in sites], service, first_label=1)
