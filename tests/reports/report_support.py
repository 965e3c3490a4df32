"""What the tests of reports share."""

from html.parser import HTMLParser

NAME = "=1+1 <i>{{7*7}}</i> $a$ | 50%"
QUICK = {"intervals": "wald", "models": [], "tests": []}


class Page(HTMLParser):
    def __init__(self, markup):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(markup)

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))

    def handle_data(self, data):
        self.text += data
