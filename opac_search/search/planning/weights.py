"""How much each kind of evidence counts. A matching word scores between 0 and 1 before these."""

# Where a word stands.
TITLE = 1.0
KEYWORDS = 0.8
ABSTRACT = 0.5
TITLE_PART = 0.45  # inside a German compound
ACRONYM = 0.5
AUTHOR = 0.8
IMPRINT = 0.2
NOTES = 0.2
AUTOMATIC_KEYWORDS = 0.5

# Which word it is.
SAME_WORD = 0.05  # added for an inflected form of the typed word, as against another word with its stem
PREFERRED_LABEL = 0.8
OTHER_LABEL = 0.6
CLOSE_MATCH = 0.8  # times the above, for the labels of a concept that is only nearly the same
AMBIGUOUS_LABEL = 0.5  # times the above, for a label without its qualifier
CHOSEN_TERM = 0.7  # a broader, narrower or related term that the reader added
FALSE_FRIEND = 0.3  # the typed word in the language in which it means something else
COMBINATION = 0.7  # all the concepts that a label stands for, anywhere in the record
SCATTERED = 0.5  # the words of a label, but not as a phrase

# Subjects. The best of these is added to what the text gives.
ASSIGNED_SUBJECT = 2.5
SUGGESTED_SUBJECT = 2.4  # times the root of its score
NARROWER_SUBJECT = 0.5

# For each concept or word, if the whole query is a phrase of the title. It has to outweigh their subjects,
# as a reader who types a title wants that record.
TITLE_PHRASE = 3.0
# What each further piece of evidence adds to the best one.
FURTHER_EVIDENCE = 0.4

# The rest is for `match=best`.
PUBLICATION = 0.15  # place and edition
YEAR = 1.0
RECORD_NUMBER = 0.1
LONG_RECORD_NUMBER = 20.0  # one that is no year or volume by chance
EXACT_TITLE = 6.0  # for each concept or word, if the query is the whole title or the main title
ALL_IN_THE_TITLE = 3.0  # times the score of the typed words there
IGNORED_WORD = 1.2  # a framing word that a record has all the same, such as "Lehrbuch"
TRANSLATION = 0.8  # times the dictionary's and the catalogue's confidence
TRANSLATED_SUBJECT = 0.6  # times a subject's weight, for the concept that a translation names
FEEDBACK = 0.6  # times a subject's weight and its share of the best hits
TITLE_EVIDENCE = 2.0  # in a search for partial matches, against 1 for a word that is anywhere in the record

# Reranking. Each is multiplied by a share from 0 to 1.
QUERY_IN_THE_TITLE = 2.0
MAIN_TITLE_IN_THE_QUERY = 1.0
TITLE_IN_THE_QUERY = 0.3
WORD_ORDER = 0.5
SAME_TITLE = 1.0
COVERAGE = 1.0  # of the query's words, anywhere in a partial match
ENGINE_SCORE = 0.5
ENGINE_SCORE_OF_A_SHORT_QUERY = 2.0  # which is more likely a topic, so subjects count for more
