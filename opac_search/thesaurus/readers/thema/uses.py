"""Which concepts of a Thema file are non-descriptors, and what is to be used for each."""

from collections import defaultdict

from opac_search.thesaurus.readers.thema.file import ThemaFile

PREFERS = ("prefere", "preferere")  # the DTD has both spellings
PREFERRED_BY = ("preferredBy", "prefered")


class Uses:
    """The USE references of a Thema file, which lead from non-descriptors to descriptors."""

    def __init__(self, file: ThemaFile) -> None:
        self._file = file
        self._uses: dict[str, list[tuple[str, ...]]] = defaultdict(list)
        self._read_preferences()
        self._read_synonyms()

    def is_non_descriptor(self, key: str) -> bool:
        return bool(self._uses[key])

    def descriptors_for(self, key: str) -> list[tuple[str, ...]]:
        """Follows chains of non-descriptors. One that runs in a circle leaves the concept a descriptor."""
        found, seen, waiting = [], {key}, list(self._uses[key])
        while waiting:
            parts = waiting.pop(0)
            if len(parts) > 1 or not self._uses[parts[0]]:
                found.append(parts)
            elif parts[0] not in seen:
                seen.add(parts[0])
                waiting += self._uses[parts[0]]
        return found or [(key,)]

    def descriptor(self, key: str) -> str:
        first, *others = self.descriptors_for(key)
        return first[0] if len(first) == 1 and not others else key

    def _read_preferences(self) -> None:
        for key, element in self._file.elements.items():
            for child in element.iterchildren(*PREFERS, *PREFERRED_BY):
                targets = self._file.targets(child)
                if child.tag in PREFERRED_BY:
                    for target in targets:
                        self._uses[target].append((key,))
                elif targets and targets != (key,):
                    self._uses[key].append(targets)

    def _read_synonyms(self) -> None:
        """Synonyms become one concept: the one that is named, or the one that it stands for."""
        for key, element in self._file.elements.items():
            for child in element.iterchildren("synonym"):
                targets = self._file.targets(child)
                if len(targets) == 1 and self._uses[key] and not self._uses[targets[0]]:
                    if targets not in self.descriptors_for(key):
                        self._uses[targets[0]].append((key,))
                elif targets and all(key not in parts for t in targets for parts in self.descriptors_for(t)):
                    self._uses[key].append(targets)
