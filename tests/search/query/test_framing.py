import pytest

from opac_search.search.query.framing import FramingWords
from opac_search.text.words import words


def topic(query):
    typed = words(query)
    frame = FramingWords(typed).positions()
    return " ".join(word for position, word in enumerate(typed) if position not in frame)


@pytest.mark.parametrize(
    "frame",
    [
        "Bücher über {}",
        "BÜCHER ÜBER {}",
        "buecher ueber {}",
        "ich brauche Literatur zu {}",
        "ich brauche für ein Seminar am Montag dringend Aufsätze zum Thema {}",
        "Gibt es aktuelle Studien zu dem Thema {}?",
        "Haben Sie etwas über {}?",
        "Was versteht man unter {}?",
        "Was bedeutet eigentlich {}?",
        "Wer war {}?",
        "Wo kann ich etwas über {} finden?",
        "Bücher, die sich mit {} befassen",
        "suche Literatur {}",
        "Einführung in die {}",
        "{} einfach erklärt",
        "{} Lehrbuch PDF kostenlos",
        "{} als E-Book",
        "what is {}?",
        "what's a {}",
        "What does {} mean?",
        "how does {} work",
        "I'm looking for good books on {}, please",
        "can you recommend something about {}",
        "recent research on the topic of {}",
        "papers dealing with {}",
        "definition of {}",
        "{} free pdf download",
        "{} full text",
    ],
)
@pytest.mark.parametrize("subject", ["Mindestlohn", "Handel mit Getreide"])
def test_a_frame_leaves_its_topic(frame, subject):
    assert topic(frame.format(subject)) == subject


@pytest.mark.parametrize(
    ("query", "left"),
    [
        ("Bücher über Bücher", "Bücher"),
        ("what is information retrieval", "information retrieval"),
        ("what is war crime", "war crime"),
        ("was ist neue Musik", "neue Musik"),
        ("books on social work", "social work"),
        ("how does migration affect wages", "migration wages"),
        ("Literatur zu Vitamin D pdf", "Vitamin D"),
    ],
)
def test_a_framing_word_may_belong_to_the_topic(query, left):
    assert topic(query) == left


@pytest.mark.parametrize(
    "query",
    [
        "",
        "pdf",
        "Bücher",
        "was ist das",
        "Literatur der Romantik",
        "information systems",
        "topic modeling",
        "WHO guidelines",
        "Wege zu Kant",
        "social work",
        "free trade",
    ],
)
def test_other_words_stay(query):
    assert topic(query) == query
