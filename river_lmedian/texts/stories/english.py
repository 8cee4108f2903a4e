"""The default stop words: English words that say nothing of a story."""

_BY_CLASS = {
    "determiners": "a all an another any both each every few many more most much no other own same "
    "some such that the these this those",
    "pronouns": "he her hers herself him himself his i it its itself me my myself our ours she "
    "their theirs them themselves they us we what which who whom whose you your yours yourself",
    "prepositions": "about above across after against along among around as at before behind below "
    "between by down during for from in into near of off on onto out over per since through to "
    "toward towards under until up upon via with within without",
    "conjunctions": "although and because but if nor or so than though whether while yet",
    "auxiliaries": "am are be been being can cannot could did do does doing had has have having is "
    "may might must shall should was were will would",
    "adverbs": "again also even ever further here how just not now once only still then there too "
    "very when where why",
    "contractions": "aren couldn didn doesn don hasn haven isn ll re ve wasn weren wouldn",
}

STOP_WORDS = tuple(word for words in _BY_CLASS.values() for word in words.split())
