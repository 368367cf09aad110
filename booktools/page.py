"""Turns an executed notebook into the one that MyST-NB renders as a page."""

import base64
import hashlib
import html
import itertools
import json
import os
from pathlib import Path

from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell

from booktools.baselines import expecting
from enthalpy.notebook.channel import MIME_TYPE

_SOLUTION = '<details class="solution">\n<summary>Solution</summary>\n'


def prepare(notebook: NotebookNode, baseline: dict[str, float], folder: Path, images: Path) -> None:
    """Rewrite the outputs and fold the solutions of a notebook whose source is in ``folder``.

    Pictures are written to ``images``, the site's own folder of them.
    """
    for cell in notebook.cells:
        if cell.cell_type != "code":
            continue
        cell.outputs = [output for output in cell.outputs if output.get("name") != "stderr"]
        for output in cell.outputs:
            message = output.get("data", {}).get(MIME_TYPE)
            if message and message["kind"] == "figure":
                output.data = {"text/markdown": _figure(message, folder, images)}
            elif message:
                output.data = {"text/html": expecting(message, baseline).html()}
    cells = []
    for folded, group in itertools.groupby(notebook.cells, _is_solution):
        if folded:
            cells += [new_markdown_cell(_SOLUTION), *group, new_markdown_cell("</details>\n")]
        else:
            cells += group
    notebook.cells = cells


def _is_solution(cell: NotebookNode) -> bool:
    return "solution" in cell.metadata.get("tags", [])


def _figure(message: NotebookNode, folder: Path, images: Path) -> str:
    files = [_save(image, images) for image in message["images"]]
    sliders = message.get("sliders", [])
    first = 0
    for slider in sliders:
        first = first * len(slider["texts"]) + slider["start"]
    classes = ["computed"] + ["invertible"] * message["invertible"] + ["explorer"] * bool(sliders)
    options = {"alt": message["alt"], "name": message["name"], "figclass": " ".join(classes)}
    options["figwidth"] = f"{min(message['width'], 1):.0%}" if message["width"] < 1 else None
    return "\n".join(
        [
            f"```{{figure}} {Path(os.path.relpath(images / files[first], folder)).as_posix()}",
            *(f":{key}: {_one_line(value)}" for key, value in options.items() if value),
            "",
            " ".join(message["caption"].split()),
            "",
            _controls(sliders, files) if sliders else "",
            "```",
        ]
    )


def _one_line(text: str) -> str:
    return json.dumps(" ".join(text.split()), ensure_ascii=False)


def _controls(sliders: list[NotebookNode], files: list[str]) -> str:
    """The markup that ``explorer.js`` brings to life. Without scripts it stays hidden."""
    rows = "".join(
        f"<label><span>{html.escape(slider['label'])}</span>"
        f'<input type="range" min="0" max="{len(slider["texts"]) - 1}" value="{slider["start"]}"'
        f' autocomplete="off" data-texts="{html.escape(json.dumps(slider["texts"]))}">'
        "<output></output></label>"
        for slider in sliders
    )
    return f'<div class="controls" hidden data-frames="{" ".join(files)}">{rows}</div>'


def _save(image: str, folder: Path) -> str:
    content = base64.b64decode(image)
    name = hashlib.sha256(content).hexdigest()[:16] + ".png"
    folder.mkdir(parents=True, exist_ok=True)
    (folder / name).write_bytes(content)
    return name
