"""Stories in a stream of short texts, with nothing to tune.

python examples/text.py [FILE with a text on each line]
"""

import sys
from pathlib import Path

from river_lmedian import LearnMedianTextClusterer

path = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).with_name("headlines.txt")
model = LearnMedianTextClusterer()
with path.open(encoding="utf-8") as file:
    for text in file:
        if model.predict_one(text) == -1:
            print("new:", text.strip())
        model.learn_one(text)

stories = model.describe()
for label in sorted(stories, key=lambda label: -stories[label].share)[:20]:
    print(f"story {label}, {stories[label].share:.0%} of the texts: {stories[label].name}")
