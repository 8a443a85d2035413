"""Reads a page as a browser would. It needs no Django, so the benchmark can use it too."""

from html.parser import HTMLParser

_SPOKEN_ATTRIBUTES = ("title", "placeholder", "aria-label", "alt")


class Page(HTMLParser):
    """A response's readable text, its form errors, and the values that its forms would send untouched."""

    def __init__(self, response):
        super().__init__()
        self.values, self.texts = {}, []
        self._select = None
        self._mute = False
        self.feed(response.content.decode())
        self.text = " ".join(" ".join(self.texts).split())
        self.errors = str(getattr(response, "context_data", {}).get("errors", ""))

    def handle_starttag(self, tag, attrs):
        attrs = dict(attrs)
        self._mute = tag in ("script", "style") or "material-symbols" in (attrs.get("class") or "")
        self.texts += [attrs[name] for name in _SPOKEN_ATTRIBUTES if attrs.get(name)]
        if tag == "select":
            self._select = attrs.get("name")
        elif tag == "option" and "selected" in attrs:
            self.values[self._select] = attrs["value"]
        elif (
            tag == "input"
            and "name" in attrs
            and (attrs.get("type") not in ("checkbox", "radio") or "checked" in attrs)
        ):
            self.values[attrs["name"]] = attrs.get("value", "on" if "checked" in attrs else "")

    def handle_endtag(self, tag):
        self._mute = False

    def handle_data(self, data):
        if not self._mute:
            self.texts.append(data)
