"""The self-contained results page."""

import base64
from pathlib import Path

import jinja2

from hearthstat.data.storage import read_record
from hearthstat.reporting.exhibits import STAMPS


def results_page(title: str, graph: Path, *sections: Path) -> str:
    """HTML from the graph of rules and each study's section.json, with its figures embedded."""
    studies = []
    for path in sections:
        study = read_record(path)
        study["name"] = path.parent.name
        for exhibit in study["exhibits"]:
            if exhibit["kind"] == "figure":
                image = path.parent / "figures" / f"{exhibit['name']}.png"
                exhibit["image"] = base64.b64encode(image.read_bytes()).decode()
        studies.append(study)
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    template = environment.from_string(Path(__file__).with_suffix(".html").read_text("utf-8"))
    return template.render(
        title=title, studies=studies, stamps=STAMPS, graph=graph.read_text("utf-8")
    )
