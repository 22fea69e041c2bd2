"""The live page's own files. It draws with the report's."""

from string import Template

from dpc_ros.results.page import page_file, script_of


def live_page() -> tuple[str, str]:
    """The whole page, and the security policy under which it can reach nothing but its own server."""
    shared = map(page_file, ("canvas.js", "chart.js", "road.js"))
    own = (page_file(name, __name__) for name in ("live.js", "controls.js", "alarm.js"))
    script, script_hash = script_of([*shared, *own])
    style = page_file("page.css") + page_file("live.css", __name__)
    policy = (
        f"default-src 'none'; script-src 'sha256-{script_hash}'; style-src 'unsafe-inline'; img-src data:; "
        "connect-src 'self'; frame-ancestors 'none'; base-uri 'none'; form-action 'none'"
    )
    return Template(page_file("live.html", __name__)).substitute(style=style, script=script), policy
