"""From a text as it was typed to its terms."""

import pytest

from river_lmedian import LearnMedianTextClusterer
from river_lmedian.texts import Settings
from river_lmedian.texts.stories.words import TermReader

# In each language: three stories, and then a second text of each.
LANGUAGES = {
    "Chinese": "台风登陆广东沿海|央行宣布下调存款准备金率|国足世预赛战胜泰国队|"
    "强台风在广东登陆|中国央行下调准备金率|世预赛：国足客场战胜泰国",
    "Japanese": "台風が沖縄に上陸しました|日銀が金利の引き上げを決定しました|"
    "大谷が本塁打を打ちました|沖縄で台風の被害|日銀の金利引き上げで円高|大谷、今季の本塁打",
    "Korean": "태풍이 부산에 상륙했다|한국은행이 기준금리를 인상|손흥민이 결승골을 넣어|"
    "부산 태풍 피해|기준금리 올린 한국은행|손흥민 결승골로 승리",
    "Thai": "น้ำท่วมหนักที่เชียงใหม่|ธนาคารกลางขึ้นอัตราดอกเบี้ย|ทีมชาติไทยชนะฟุตบอล|"
    "เชียงใหม่น้ำท่วมหลายพื้นที่|อัตราดอกเบี้ยของธนาคารกลาง|ฟุตบอลทีมชาติไทยคว้าแชมป์",
    "Hindi": "मुंबई में भारी बारिश से बाढ़|रिज़र्व बैंक ने ब्याज दरों में की बढ़ोतरी|"
    "भारत ने क्रिकेट में पाकिस्तान को हराया|बारिश के बाद मुंबई में बाढ़|"
    "ब्याज दरों पर रिज़र्व बैंक का फैसला|क्रिकेट में भारत की जीत",
    "Tamil": "சென்னையில் கனமழை வெள்ளம்|ரிசர்வ் வங்கி வட்டி உயர்வு|கிரிக்கெட் இந்தியா வெற்றி|"
    "கனமழை காரணமாக சென்னை விடுமுறை|வட்டி உயர்த்தியது ரிசர்வ் வங்கி|இந்தியா கிரிக்கெட் அணி",
    "German": "Der Sturm trifft die Küste|Die Zentralbank erhöht die Zinsen|"
    "Der FC Bayern gewinnt das Finale|Die Küste nach dem Sturm|"
    "Der Chef der Zentralbank über die Zinsen|Das Finale geht an die Bayern",
}


def words(text, **settings):
    return [term.word for term in TermReader(Settings(**settings)).terms(text)]


@pytest.mark.parametrize("language", LANGUAGES)
def test_any_script_finds_its_stories_and_names_them_as_typed(language):
    texts = LANGUAGES[language].split("|")
    model = LearnMedianTextClusterer()
    for text in texts[:3]:
        assert model.predict_one(text) == -1
        model.learn_one(text)
    assert model.predict_many(texts[3:]) == [0, 1, 2]
    model.learn_many(texts[3:])
    for story in model.describe().values():
        assert all(word in "|".join(story.examples).lower() for word in story.name.split())


@pytest.mark.parametrize(
    "clutter",
    [
        "<p class='lead'></p> &amp; &#8217;",
        "<script>var tracker</script><!-- advert -->",
        "https://t.co/a1B?x=1 www.example.com/news http…",
        "RT @someone_else:",
        "2026-03-01T10:15:00Z 01/03/2026 10:15 PM",
        "Mon, 02 Mar 2026 10:00:00 +0100 March 2, 2026",
        "\x1b[31m \x00 🌧️",
    ],
)
def test_clutter_gives_no_terms(clutter):
    assert words(f"Storm {clutter} #coast") == ["storm", "coast"]


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("Floods", "flood"),
        ("ＳＴＯＲＭ", "storm"),
        ("STRASSE", "Straße"),
        ("protests", "protesting"),
    ],
)
def test_forms_of_a_word_are_one_term(first, second):
    assert len(words(f"{first} {second}")) == 1


def test_words_keep_their_marks_and_codes_their_digits():
    assert words("बारिश கனமழை") == ["बारिश", "கனமழை"]
    assert words("flight2026001 flight2026002") == ["flight2026001", "flight2026002"]


def test_stop_words_and_the_tokenizer_can_be_replaced():
    assert words("The storm hits", stop_words={"HITS"}) == ["the", "storm"]
    assert words("C++,the,C#", tokenizer=lambda text: text.split(",")) == ["C++", "C#"]


def test_a_long_text_keeps_its_commonest_terms():
    kept = words(" ".join(f"w{i}" for i in range(200)) + " storm storm")
    assert len(kept) == 64 and kept[0] == "storm"


def test_a_stop_word_is_cut_out_of_a_script_without_spaces():
    model = LearnMedianTextClusterer(stop_words=iter(["었습니다"]))
    model.learn_one("태풍이 불었습니다")
    assert model.predict_one("축구를 이기었습니다") == -1
    assert model.predict_one("태풍 소식") == 0


def test_stop_words_may_be_set_from_a_generator():
    model = LearnMedianTextClusterer()
    model.mutate({"stop_words": (word for word in ["storm"])})
    assert model.stop_words == ("storm",)
