"""How much each kind of evidence counts. A matching word scores between 0 and 1 before these."""

# Where a word stands.
TITLE = 1.0
KEYWORDS = 0.8
ABSTRACT = 0.5
TITLE_PART = 0.45  # inside a German compound
ACRONYM = 0.5
AUTHOR = 0.8
IMPRINT = 0.2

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
ASSIGNED_SUBJECT = 2.2
SUGGESTED_SUBJECT = 2.0  # times the root of its score
NARROWER_SUBJECT = 0.5

# For each concept or word, if the whole query is a phrase of the title. It has to outweigh their subjects,
# as a reader who types a title wants that record.
TITLE_PHRASE = 3.0
# What each further piece of evidence adds to the best one.
FURTHER_EVIDENCE = 0.4
