"""One HTML file with everything inside it. It has no script and makes no request."""

from base64 import b64encode

from jinja2 import Environment, PackageLoader, StrictUndefined

from validator.report.document import Document
from validator.report.wording import map_text, printable_lines


def render_html(document: Document) -> str:
    templates = Environment(
        loader=PackageLoader("validator.report", "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    pictures = {name: f"data:image/svg+xml;base64,{b64encode(svg).decode()}" for name, svg in document.pictures.items()}
    content = map_text(document.content, printable_lines)
    return templates.get_template("report.html").render(content, pictures=pictures)
