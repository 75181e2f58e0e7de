"""Guards plain Python functions through the HTTP API of `mistake-memory serve --http`.

Usage: python python_http.py http://127.0.0.1:7391
"""

import functools
import json
import os
import sys
import urllib.request
import uuid


def post(method: str, **request) -> dict:
    """Gives nothing while the server is down, so the tools then run unguarded."""
    headers = {"content-type": "application/json"}
    if token := os.environ.get("MISTAKE_MEMORY_TOKEN"):
        headers["authorization"] = f"Bearer {token}"
    body = json.dumps({"project": "shop", **request}).encode()
    try:
        with urllib.request.urlopen(urllib.request.Request(f"{sys.argv[1]}/api/{method}", body, headers), timeout=5) as reply:
            return json.load(reply)
    except OSError as error:
        print(f"mistake-memory did not answer: {error}", file=sys.stderr)
        return {}


def guarded(function, session: str):
    """The same tool, whose result is the text for the model: its answer, its error with any known fix, or a denial."""

    @functools.wraps(function)
    def run(**arguments) -> str:
        call = {"tool": function.__name__, "action": json.dumps(arguments, default=str)}
        before = post("hook", session=session, call=call)
        if "deny" in before:
            return before["deny"]
        try:
            ok, output = True, str(function(**arguments))
        except Exception as error:
            ok, output = False, f"Error: {error}"
        after = post("hook", session=session, results=[{**call, "ok": ok, "output": "" if ok else output}])
        return "\n\n".join(filter(None, [output, before.get("context"), after.get("context")]))

    return run


def get_order(order_id: str) -> str:
    """Stands in for your own tool."""
    if not order_id.startswith("#"):
        raise ValueError(f'Invalid order_id "{order_id}": it must start with #')
    return f"Order {order_id} has shipped."


def conversation(order: str) -> None:
    """Plays a model that forgets the # and then mends its call. Prints what that model would read."""
    print(post("briefing", task=f"Where is order {order}?").get("text", ""))
    tool = guarded(get_order, session=str(uuid.uuid4()))
    print(tool(order_id=order))
    print(tool(order_id=f"#{order}"))


if __name__ == "__main__":
    conversation("W1001")
    conversation("W2002")
